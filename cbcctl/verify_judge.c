#include "cbcctl/verify_judge.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "signer/provision.h"

/* One part of a message, with its copies. */
struct row {
    const struct captured_pdu *first;
    struct cbs_message message;
    struct pws_result result;
    bool sounds_early;
    size_t copies;  /* 0: it has joined another row */
    size_t earlier; /* 1 + the index of the row before it in its chain, or 0 */
};

struct judge {
    struct pws_handset *handsets[INTERFACE_COUNT];
    struct row *rows;
    size_t count;
    size_t chains[UINT16_MAX + 1]; /* by serial number: 1 + the index of the latest row, or 0 */
};

static struct row *row_at(const struct judge *judge, size_t link)
{
    return link ? &judge->rows[link - 1] : NULL;
}

static bool same_part(const struct cbs_message *a, const struct cbs_message *b)
{
    return a->message_id == b->message_id && a->has_primary == b->has_primary &&
           a->warning_type == b->warning_type && cbs_content_equal(&a->content, &b->content) &&
           a->coordinates_len == b->coordinates_len &&
           memcmp(a->coordinates, b->coordinates, a->coordinates_len) == 0;
}

/* The earliest row, other than itself, that it is a copy of. */
static struct row *original_of(const struct judge *judge, const struct row *copy)
{
    struct row *original = NULL;

    for (struct row *row = row_at(judge, judge->chains[copy->message.serial]); row;
         row = row_at(judge, row->earlier))
        if (row != copy && row->copies && row->first->interface == copy->first->interface &&
            row->result.signature == copy->result.signature &&
            row->sounds_early == copy->sounds_early && row->result.pkid == copy->result.pkid &&
            row->result.nsuc == copy->result.nsuc && same_part(&row->message, &copy->message))
            original = row;
    return original;
}

/* The message that a companion names may have come before it, unsigned. */
static bool judge_again(struct judge *judge, enum interface interface,
                        const struct pws_result *companion, struct error *err)
{
    static const struct security_ies none;

    for (struct row *row = row_at(judge, judge->chains[companion->other_serial]); row;
         row = row_at(judge, row->earlier)) {
        unsigned flags = PWS_CLOCK_TRUSTED | (row->message.has_primary ? PWS_PRIMARY : 0);

        if (!row->copies || row->first->interface != interface ||
            row->message.message_id != companion->other_id || row->result.signature != PWS_UNSIGNED)
            continue;
        if (!offer_message(judge->handsets[interface], &row->message, &none, flags,
                           companion->clock, &row->result, err))
            return false;

        struct row *original = original_of(judge, row);

        if (original) {
            original->copies += row->copies;
            row->copies = 0;
        }
    }
    return true;
}

static struct cbs_message part_of(const struct cbs_message *message, bool is_primary)
{
    struct cbs_message part = *message;

    if (is_primary) {
        part.content.page_count = 0;
        part.coordinates_len = 0;
    } else {
        part.has_primary = false;
        part.warning_type = 0;
    }
    return part;
}

static bool judge_part(struct judge *judge, const struct captured_pdu *pdu,
                       const struct pdu_effect *effect, bool is_primary, struct error *err)
{
    const struct security_ies ies = {effect->rel8, effect->extended.data, effect->extended.len};
    struct row row = {pdu, part_of(&effect->message, is_primary), .copies = 1,
                      .earlier = judge->chains[effect->message.serial]};

    if (!offer_message(judge->handsets[pdu->interface], &row.message, &ies,
                       PWS_CLOCK_TRUSTED | (is_primary ? PWS_PRIMARY : 0), pdu->place.time,
                       &row.result, err))
        return fail_within(err, "cannot judge by the time %s", text_of_time(pdu->place.time).text);
    if (row.result.action == PWS_OFFER_AGAIN)
        return judge_again(judge, pdu->interface, &row.result, err);
    /* These handsets show nothing that is unsigned, so only a good tag makes it a duplicate. */
    row.sounds_early =
        row.result.action == PWS_SOUND_EARLY ||
        (row.result.signature == PWS_UNSIGNED && row.result.verdict == PWS_DUPLICATE);

    struct row *original = original_of(judge, &row);

    if (original) {
        original->copies++;
    } else {
        *ARRAY_ADD(judge->rows, judge->count) = row;
        judge->chains[row.message.serial] = judge->count;
    }
    return true;
}

static bool judge_pdu(struct judge *judge, const struct captured_pdu *pdu,
                      struct ie_numbers numbers, struct error *err)
{
    const struct pdu_octets octets = {pdu->octets.data, pdu->octets.len};
    struct pdu_effect effect;
    bool ok = pdu_effect_read(pdu->interface, octets, numbers, &effect, err);

    if (ok && effect.stops)
        pws_cancelled(judge->handsets[pdu->interface], effect.message.message_id,
                      effect.stopped_serial);
    if (ok && effect.writes && effect.message.has_primary)
        ok = judge_part(judge, pdu, &effect, true, err);
    if (ok && effect.writes && effect.message.content.page_count)
        ok = judge_part(judge, pdu, &effect, false, err);
    pdu_effect_free(&effect);
    return ok;
}

static void set_text(json_t *view, const char *name, const char *text)
{
    json_t *value = text && *text ? json_string(text) : NULL;

    json_object_set_new(view, name, value ? value : json_null());
}

static void set_number(json_t *view, const char *name, json_int_t number)
{
    json_object_set_new(view, name, number >= 0 ? json_integer(number) : json_null());
}

void describe_place(json_t *view, const struct capture_place *place)
{
    set_number(view, "packet", place->packet ? (json_int_t)place->packet : -1);
    set_text(view, "time", text_of_time(place->time).text);
    set_text(view, "from", capture_end_label(&place->from).text);
    set_text(view, "to", capture_end_label(&place->to).text);
}

static const char *scheme_name(int sai)
{
    if (sai < 0)
        return NULL;
    return sai ? sai_name((enum sai)sai) : "rel8";
}

static json_t *describe_row(const struct row *row)
{
    static const char *const kinds[] = {
        [PWS_WARNING] = "warning",
        [PWS_TEST] = "test",
        [PWS_CA_UPDATE] = "ca-update",
        [PWS_COUNTER_UPDATE] = "counter-update",
        [PWS_TIME_UPDATE] = "time-update",
        [PWS_UNREADABLE] = "unreadable",
        [PWS_KEY_ANNOUNCEMENT] = "key-announcement",
    };
    const struct cbs_message *message = &row->message;
    char language[3];
    char *text = cbs_text_decode(&message->content, language);
    json_t *view = json_object();

    describe_place(view, &row->first->place);
    set_text(view, "protocol", interface_name(row->first->interface));
    set_number(view, "copies", (json_int_t)row->copies);
    set_number(view, "message_id", message->message_id);
    set_number(view, "serial", message->serial);
    set_text(view, "kind", kinds[row->result.kind]);
    set_text(view, "part", message->has_primary ? "primary" : "content");
    set_text(view, "verdict", pws_verdict_name(row->result.signature));
    set_text(
        view, "scheme",
        scheme_name(row->sounds_early && row->result.sai < 0 ? SAI_QUICK_TAG : row->result.sai));
    set_number(view, "pkid", row->result.pkid);
    set_number(view, "nsuc", row->result.nsuc);
    set_number(view, "ca_id", row->result.ca_id);
    set_text(view, "etws",
             message->has_primary ? etws_type_name(etws_type_of(message->warning_type)) : NULL);
    set_text(view, "text", text);
    free(text);
    return view;
}

json_t *judge_capture(const struct capture *capture, const struct trust *trust, struct error *err)
{
    struct judge *judge = xcalloc(1, sizeof(*judge));
    bool ok = true;

    for (size_t i = 0; ok && i < capture->pdu_count; i++) {
        struct pws_handset **handset = &judge->handsets[capture->pdus[i].interface];

        if (!*handset)
            *handset = provision_handset(trust, NULL, err);
        ok = *handset && judge_pdu(judge, &capture->pdus[i], capture->numbers, err);
    }

    json_t *rows = ok ? json_array() : NULL;

    for (size_t i = 0; ok && i < judge->count; i++)
        if (judge->rows[i].copies)
            json_array_append_new(rows, describe_row(&judge->rows[i]));
    for (size_t i = 0; i < INTERFACE_COUNT; i++)
        pws_free(judge->handsets[i]);
    free(judge->rows);
    free(judge);
    return rows;
}
