#include "lab/archive.h"

#include <stdlib.h>

#include "base/mem.h"

struct recording {
    const struct air *air;
    enum part part;
    struct heard heard;
};

static struct recording *make_room(struct archive *archive)
{
    if (archive->count < ARCHIVE_MAX_PARTS)
        return ARRAY_ADD(archive->ring, archive->count);

    struct recording *oldest = &archive->ring[archive->oldest];

    archive->oldest = (archive->oldest + 1) % ARCHIVE_MAX_PARTS;
    buf_free(&oldest->heard.extended);
    return oldest;
}

void archive_add(struct archive *archive, const struct air *air, const struct warning *warning)
{
    *make_room(archive) =
        (struct recording){air, warning->part, heard_part(&warning->heard, warning->part)};
}

void archive_free(struct archive *archive)
{
    for (size_t i = 0; i < archive->count; i++)
        buf_free(&archive->ring[i].heard.extended);
    free(archive->ring);
}

const struct heard *archive_find(const struct archive *archive, const struct air *air,
                                 const struct reference *reference)
{
    const struct recording *best = NULL;

    for (size_t i = 0; i < archive->count; i++) {
        const struct recording *at = &archive->ring[(archive->oldest + i) % archive->count];

        if (reference_names(reference, &at->heard.cbs, at->part) &&
            (!best || best->air != air || at->air == air))
            best = at;
    }
    return best ? &best->heard : NULL;
}
