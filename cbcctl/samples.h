/* The texts of the files in conf/, which the build embeds. */
#ifndef CBCCTL_SAMPLES_H
#define CBCCTL_SAMPLES_H

extern const char sample_cbcd_conf[];
extern const char sample_peers_conf[];
extern const char sample_cells_csv[];

#endif
