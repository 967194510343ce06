/* The members of struct ngap_msg as values of asn1/ngap.asn, where SBc-AP's forms do not serve. */
#ifndef NGAP_FORMS_H
#define NGAP_FORMS_H

#include "asn1/forms.h"

extern const struct pdu_form ngap_area_form;
extern const struct pdu_form ngap_cells_form;
extern const struct pdu_form ngap_node_form;
extern const struct pdu_form ngap_reports_form;

#endif
