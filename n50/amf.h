/* How a CBCF and one AMF reach and know each other. */
#ifndef N50_AMF_H
#define N50_AMF_H

#include "net/mutual_tls.h"

#define N50_CALLBACK_PATH "/n50/" /* and the AMF's name */

struct n50_amf {
    const char *name;
    const char *api_prefix; /* of its paths, or NULL */
    const char *nf_id;      /* the CBCF's; NULL: one that follows from the callback URI */
    struct address_list connect;
    struct address_list bind;
    struct address_list accept_from; /* where else its notifications may come from */
    struct address_list listen;      /* where they are to go; with none, nothing is subscribed to */
    SSL_CTX *tls;                    /* NULL: clear text */
    const char *tls_name;            /* that its certificate is for; NULL: one of `connect` */
    unsigned timeout;                /* seconds */
    unsigned keep_alive;             /* seconds between PINGs; 0: none */
    bool wants_responses;            /* of the NG-RAN nodes */
};

#endif
