/* What a handset makes of a message, as members that are added to a JSON object. */
#ifndef LAB_VIEW_H
#define LAB_VIEW_H

#include "lab/lab.h"

/* What the message says, */
void view_message(json_t *view, const struct lab *lab, const struct cbs_message *message);
/* one verdict with its PKID and NSUC, */
void view_finding(json_t *view, const struct finding *finding);
/* and both, with the verdict on each signature. */
void view_warning(json_t *view, const struct lab *lab, const struct cbs_message *message,
                  const struct verification *verification);

#endif
