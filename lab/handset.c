#include "lab/handset.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/handset_state.h"
#include "lab/view.h"

static const char *const action_names[] = {
    [PWS_IGNORE] = "ignore",
    [PWS_SHOW] = "show",
    [PWS_SHOW_UNAUTHENTICATED] = "show-unauthenticated",
    [PWS_ASK_USER] = "ask-user",
    [PWS_SOUND_EARLY] = "sound-early",
    [PWS_STOP_ALERTING] = "stop-alerting",
    [PWS_OFFER_AGAIN] = "offer-again",
};

static const char *const kind_names[] = {
    [PWS_WARNING] = "warning",         [PWS_TEST] = "test",
    [PWS_CA_UPDATE] = "ca-update",     [PWS_COUNTER_UPDATE] = "counter-update",
    [PWS_TIME_UPDATE] = "time-update", [PWS_COMPANION] = "companion",
    [PWS_UNREADABLE] = "unreadable",   [PWS_KEY_ANNOUNCEMENT] = "key-announcement",
};

static struct radio radio_of(const struct handset *handset)
{
    return (struct radio){handset->pws, handset->camp.cell->id.rat,
                          lab_now(handset->lab) / 1000 + handset->clock_error,
                          handset->has_own_clock ? 0 : PWS_CLOCK_TRUSTED};
}

/* Its CAs, counters and clock. The caller frees them. */
static struct buf saved_state(const struct pws_handset *pws)
{
    struct buf saved = {0};
    size_t len = pws_save(pws, NULL, 0);

    pws_save(pws, buf_extend(&saved, len), len);
    return saved;
}

static bool has_changed(const struct pws_handset *pws, const struct buf *before)
{
    struct buf after = saved_state(pws);
    bool changed = after.len != before->len || memcmp(after.data, before->data, after.len) != 0;

    buf_free(&after);
    return changed;
}

static const char *effect_of(const struct pws_result *result, bool changed, bool wants_keys)
{
    bool is_good = result->signature == PWS_AUTHENTICATED;

    if (result->kind == PWS_WARNING)
        return NULL;
    if (result->kind == PWS_COMPANION)
        return "kept";
    if ((result->kind == PWS_TEST && !is_good) ||
        (result->kind == PWS_KEY_ANNOUNCEMENT && is_good && wants_keys))
        return "wants-keys";
    return changed ? "applied" : "none";
}

static void describe_result(json_t *event, const struct pws_result *result, bool has_quick_tag)
{
    bool shown = result->action == PWS_SHOW || result->action == PWS_SHOW_UNAUTHENTICATED;

    set_text(event, "kind", kind_names[result->kind]);
    set_text(event, "verdict", pws_verdict_name(result->verdict));
    set_text(event, "signature", pws_verdict_name(result->signature));
    set_number(event, "pkid", result->pkid >= 0, result->pkid);
    set_number(event, "nsuc", result->nsuc >= 0, result->nsuc);
    set_number(event, "ca_id", result->ca_id >= 0, result->ca_id);
    set_text(event, "action", action_names[result->action]);
    set_flag(event, "shown", shown);
    set_flag(event, "early", has_quick_tag && (shown || result->action == PWS_SOUND_EARLY));
}

static json_t *name_handset(json_t *view, const struct handset *handset)
{
    set_text(view, "name", handset->name);
    set_text(view, "cell", cell_id_label(&handset->camp.cell->id).text);
    return view;
}

static struct pws_result receive(struct handset *handset, const struct heard *heard,
                                 const char *source)
{
    const struct radio radio = radio_of(handset);
    enum part part = heard->cbs.has_primary ? PART_PRIMARY : PART_CONTENT;
    struct buf before = saved_state(handset->pws);
    struct pws_result result = radio_receive(&radio, &heard->cbs, part, heard_ies(heard));
    json_t *event = name_handset(lab_event(handset->lab, "handset"), handset);

    set_text(event, "source", source);
    set_text(event, "part", part_name(part));
    view_message(event, handset->lab, &heard->cbs);
    describe_result(event, &result, handset_state_has_quick_tag(handset->pws, heard));
    set_text(event, "effect",
             effect_of(&result, has_changed(handset->pws, &before),
                       handset_state_wants_keys(handset->pws)));
    output_event(&handset->lab->output, event);
    buf_free(&before);
    return result;
}

void handset_hear(struct handset *handset, const struct heard *heard, const char *source)
{
    const struct pws_result result = receive(handset, heard, source);

    if (result.action != PWS_OFFER_AGAIN)
        return;
    for (enum part part = PART_PRIMARY; part <= PART_CONTENT; part++) {
        const struct reference other = {result.other_id, result.other_serial, WHOLE_SERIAL, part};
        const struct broadcast *broadcast = cell_find(handset->camp.cell, &other);

        if (broadcast)
            receive(handset, &broadcast->warning->heard, "companion");
    }
}

static void set_network(const struct handset *handset)
{
    pws_set_network(handset->pws, plmn_label(handset->camp.cell->id.plmn).text, true);
}

/* It hears what is on air there in the order in which that came on air. */
static void camp_on(struct handset *handset, struct camp camp)
{
    const struct warning *warning = NULL;

    handset->camp = camp;
    set_network(handset);
    TAILQ_FOREACH (warning, &camp.air->warnings, next)
        if (cell_broadcast_of(camp.cell, warning))
            handset_hear(handset, &warning->heard, "air");
}

struct handset *handset_find(const struct lab *lab, const char *name)
{
    for (size_t i = 0; i < lab->handset_count; i++)
        if (strcasecmp(lab->handsets[i]->name, name) == 0)
            return lab->handsets[i];
    return NULL;
}

struct handset *handset_attach(struct lab *lab, const char *name, struct camp camp,
                               struct error *err)
{
    const struct trust trust = lab_trust_on(lab, camp.air);
    struct pws_handset *pws = provision_handset(&trust, NULL, err);

    if (!pws)
        return NULL;

    struct handset *handset = xcalloc(1, sizeof(*handset));

    *handset = (struct handset){.lab = lab, .name = xstrdup(name), .pws = pws};
    *ARRAY_ADD(lab->handsets, lab->handset_count) = handset;
    camp_on(handset, camp);
    return handset;
}

void handset_detach(struct handset *handset)
{
    struct lab *lab = handset->lab;
    size_t kept = 0;

    for (size_t i = 0; i < lab->handset_count; i++)
        if (lab->handsets[i] != handset)
            lab->handsets[kept++] = lab->handsets[i];
    lab->handset_count = kept;
    pws_free(handset->pws);
    free(handset->name);
    free(handset);
}

bool handset_update(struct handset *handset, struct camp camp, struct error *err)
{
    const struct trust trust = lab_trust_on(handset->lab, camp.air);

    if (!provision_keys(handset->pws, &trust, err))
        return false;
    handset->asked_for_keys = pws_area_update(handset->pws);
    camp_on(handset, camp);
    return true;
}

bool handset_restart(struct handset *handset, const struct pws_config *config, struct error *err)
{
    const struct trust trust = lab_trust_on(handset->lab, handset->camp.air);
    struct pws_handset *pws = provision_handset(&trust, config, err);

    if (!pws)
        return false;

    struct buf saved = saved_state(handset->pws);
    enum pws_status status = pws_restore(pws, saved.data, saved.len);

    buf_free(&saved);
    if (status != PWS_OK) {
        pws_free(pws);
        return fail(err, "the handset cannot restore its state: %s", pws_status_text(status));
    }
    pws_free(handset->pws);
    handset->pws = pws;
    camp_on(handset, handset->camp);
    return true;
}

/* As a visit to another PLMN does. MCC 000 is nobody's. */
void handset_forget_duplicates(struct handset *handset)
{
    pws_set_network(handset->pws, "000-00", false);
    set_network(handset);
}

json_t *handset_describe(const struct handset *handset)
{
    const struct radio radio = radio_of(handset);
    json_t *view = name_handset(json_object(), handset);

    handset_state_describe(view, &radio);
    set_flag(view, "asked_for_keys", handset->asked_for_keys);
    return view;
}

void handsets_hear(const struct lab *lab, const struct warning *warning, struct cell_list cells)
{
    for (size_t i = 0; i < lab->handset_count; i++)
        if (cell_list_has(cells, lab->handsets[i]->camp.cell))
            handset_hear(lab->handsets[i], &warning->heard, "air");
}

/* A warning is cancelled once neither of its parts is left. */
void handsets_miss(const struct lab *lab, const struct warning *warning)
{
    const struct cbs_message *cbs = &warning->heard.cbs;
    const struct reference reference = {cbs->message_id, cbs->serial, WHOLE_SERIAL, PART_EITHER};

    for (size_t i = 0; i < lab->handset_count; i++) {
        const struct cell *cell = lab->handsets[i]->camp.cell;

        if (cell_list_has(warning->stopped, cell) && !cell_find(cell, &reference))
            pws_cancelled(lab->handsets[i]->pws, cbs->message_id, cbs->serial);
    }
}
