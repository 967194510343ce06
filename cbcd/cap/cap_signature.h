/* XML signatures on CAP, checked against one pinned certificate. Safe on any thread. */
#ifndef CBCD_CAP_CAP_SIGNATURE_H
#define CBCD_CAP_CAP_SIGNATURE_H

#include "base/buf.h"
#include "cbcd/cap/cap.h"

/* Reads and checks a PEM certificate. The caller frees `certificate` either way. */
bool cap_signature_load(const char *path, struct buf *certificate, struct error *err);

/* Fails with ERROR_FORBIDDEN unless that certificate's key has signed the whole alert. */
bool cap_signature_check(const struct cap_alert *alert, const struct buf *certificate,
                         struct error *err);

#endif
