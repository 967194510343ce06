/* Keys, CAs and programs for the tests of signing. Their files go in the working directory. */
#ifndef TESTS_SIGNER_FIXTURE_H
#define TESTS_SIGNER_FIXTURE_H

#include "signer/sign.h"
#include "signer/trust.h"
#include "tests/support/support.h"

#define NOW 1773066659        /* 2026-03-09T14:30:59Z */
#define LAST_VALID 1782863999 /* 2026-06-30T23:59:59Z, for the certificates */

struct test_ca {
    EVP_PKEY *key;
    struct trusted_ca public;
};

struct test_ca make_ca(uint8_t id);

/* Each writes main.pem and a second file, rel8.pem or certificate.json, in place of any. */
struct signing_key *make_key(enum sai sai);
struct signing_key *make_certified_key(const struct test_ca *ca, enum sai sai, uint8_t pkid);

/* Lists it as current, with the entity, PKID and NSUC of the terms. */
void trust_key(struct trust *trust, const struct signing_key *key, const struct sign_terms *terms);

/* Its blocks as one extended IE. The caller frees it. */
struct buf extended_ie_of(const struct signature *signature);

/* The path of a file in the build tree, which the caller frees. */
char *built_file(const char *name);

struct outcome {
    int status;
    char *output;
    char *errors;
};

/* Runs it to its end. The arguments are apart by spaces. */
struct outcome run_program(const char *program, const char *arguments);
void outcome_free(struct outcome *outcome);

/* Runs cbcctl, which must exit with that status. The outcome lasts until the next call. */
const struct outcome *cbcctl(int status, const char *format, ...) PRINTF_LIKE(2);

#endif
