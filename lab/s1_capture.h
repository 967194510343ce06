/* A capture of the S1AP requests that the lab's MMEs pass on to their eNBs. */
#ifndef LAB_S1_CAPTURE_H
#define LAB_S1_CAPTURE_H

#include "lab/request.h"
#include "sbc/sbc.h"

/* Starts the lab's capture in a new file. */
bool s1_capture_open(struct lab *lab, const char *path, struct error *err);

/* Records the request as it is relayed to the eNB of that cell, if the lab has a capture. */
void s1_capture_add(const struct request *request, const struct sbc_msg *relayed,
                    const struct cell_id *cell);

#endif
