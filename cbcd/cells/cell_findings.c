#include "cbcd/cells/cell_findings.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/log.h"
#include "base/mem.h"
#include "base/text.h"

#define SUSPECTS_LOGGED 5

size_t findings_listed(const struct findings *findings)
{
    return MIN(findings->count, FINDINGS_LISTED);
}

void findings_add(struct findings *findings, unsigned line, const char *format, ...)
{
    size_t place = findings_listed(findings);
    struct error said;
    va_list args;

    findings->count++;
    if (place == FINDINGS_LISTED) {
        if (findings->first[--place].line <= line)
            return;
        free(findings->first[place].text);
    }
    for (; place > 0 && findings->first[place - 1].line > line; place--)
        findings->first[place] = findings->first[place - 1];
    va_start(args, format);
    vsnprintf(said.text, sizeof(said.text), format, args);
    va_end(args);
    text_make_printable(said.text);
    findings->first[place] = (struct row_finding){line, xstrdup(said.text)};
}

void cell_findings_log(const struct cell_findings *findings, const char *path)
{
    const struct findings *suspect = &findings->suspect;
    const struct findings *left_out = &findings->left_out;

    for (size_t i = 0; i < MIN(suspect->count, SUSPECTS_LOGGED); i++)
        log_warning("%s:%u: suspect row: %s", path, suspect->first[i].line, suspect->first[i].text);
    if (suspect->count > SUSPECTS_LOGGED)
        log_warning("%s: %zu rows are suspect; `cbcctl cells check` lists them", path,
                    suspect->count);
    if (left_out->count)
        log_warning("%s: left out %zu row%s, the first on line %u: %s", path, left_out->count,
                    plural(left_out->count), left_out->first[0].line, left_out->first[0].text);
}

static void findings_free(struct findings *findings)
{
    for (size_t i = 0; i < findings_listed(findings); i++)
        free(findings->first[i].text);
}

void cell_findings_free(struct cell_findings *findings)
{
    findings_free(&findings->bad);
    findings_free(&findings->suspect);
    findings_free(&findings->left_out);
}
