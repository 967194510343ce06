ASN1_LIBS =
EXTRA_DIST += asn1/common.h
