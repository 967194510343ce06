/* The structs of sbc.h as values of asn1/sbc.asn. Each form serves the 5GS types as well. */
#ifndef SBC_FORMS_H
#define SBC_FORMS_H

#include "asn1/forms.h"
#include "sbc/sbc.h"

extern const struct pdu_form sbc_cell_form;
extern const struct pdu_form sbc_tai_form;
extern const struct pdu_form sbc_area_form;
extern const struct pdu_form sbc_enb_form;
extern const struct pdu_form sbc_gnb_form;
extern const struct pdu_form sbc_ran_node_form;
extern const struct pdu_form sbc_reports_form;
extern const struct pdu_form sbc_diagnostics_form;
extern const struct pdu_form sbc_key_form;
extern const struct pdu_form sbc_secret_form;

/* These serve NGAP as well. */

bool sbc_check_area(const struct sbc_area *area, struct error *err);

/* The names of the members that hold reports, by enum sbc_report_group. */
typedef const char *sbc_report_lists[SBC_BY_EAI + 1];

void sbc_put_reports(struct asn_value *value, const struct sbc_reports *reports,
                     const sbc_report_lists lists);
struct sbc_reports sbc_get_reports(const struct asn_value *value, const sbc_report_lists lists,
                                   struct pdu_reading *reading);

#endif
