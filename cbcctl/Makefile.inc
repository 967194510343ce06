include cbcctl/site.inc
