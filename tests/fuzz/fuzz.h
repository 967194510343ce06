/* The fuzz targets, for libFuzzer and for the replay of their corpus. They run in a make-site. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "base/buf.h"

#define FUZZ_NOW 1773057600
#define FUZZ_TARGET_COUNT 12

struct fuzz_target {
    const char *name;
    void (*run)(const uint8_t *data, size_t len);
    void (*set_up)(void); /* once, before the first input; or NULL */
};

extern const struct fuzz_target fuzz_targets[FUZZ_TARGET_COUNT];

/* For every call that a target makes on its own thread. */
extern struct error fuzz_err;

/* Aborts unless it holds, which both drivers take for a finding. */
#define require(holds, what) ((holds) ? (void)0 : fuzz_abort(what))
_Noreturn void fuzz_abort(const char *what);

/* peers.c */
void fuzz_per(const uint8_t *data, size_t len);
void fuzz_sbc(const uint8_t *data, size_t len);
void fuzz_sabp(const uint8_t *data, size_t len);
void fuzz_cbsp(const uint8_t *data, size_t len);

/* n50.c */
void fuzz_ngap(const uint8_t *data, size_t len);
void fuzz_multipart(const uint8_t *data, size_t len);

/* stream.c */
void fuzz_stream(const uint8_t *data, size_t len);

/* planning.c */
void set_up_planning(void);
void fuzz_cap(const uint8_t *data, size_t len);
void fuzz_cells(const uint8_t *data, size_t len);

/* handset.c */
void set_up_handset(void);
void fuzz_handset(const uint8_t *data, size_t len);

/* capture.c */
void fuzz_capture(const uint8_t *data, size_t len);

/* control.c */
void set_up_control(void);
void fuzz_control(const uint8_t *data, size_t len);

#endif
