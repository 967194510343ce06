/* The structs of sabp.h as values of asn1/sabp.asn. */
#ifndef SABP_FORMS_H
#define SABP_FORMS_H

#include "asn1/forms.h"

extern const struct pdu_form sabp_area_form;
extern const struct pdu_form sabp_failure_form;
extern const struct pdu_form sabp_count_form;
extern const struct pdu_form sabp_load_form;
extern const struct pdu_form sabp_diagnostics_form;

#endif
