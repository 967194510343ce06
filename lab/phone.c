#include "lab/phone.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "lab/country.h"
#include "lab/geofence.h"
#include "lab/view.h"

#define TRIGGER_RECALL_MS INT64_C(86400000)
#define DCS_NORWEGIAN 0x0a

/* The geographical scope: the top bits of a serial number (TS 23.041 clause 9.4.1.2.1). */
#define SCOPE_SHIFT 14
#define SCOPE_PLMN 1
#define SCOPE_AREA 2

enum outcome {
    OUTCOME_SHOWN,
    OUTCOME_NOT_HEARD,
    OUTCOME_DUPLICATE,
    OUTCOME_OUTSIDE,
    OUTCOME_SWITCHED_OFF,
    OUTCOME_OTHER_LANGUAGE,
    OUTCOME_TRIGGER,
};

static const char *const outcome_names[] = {
    [OUTCOME_SHOWN] = "shown",
    [OUTCOME_NOT_HEARD] = "not-heard",
    [OUTCOME_DUPLICATE] = "duplicate",
    [OUTCOME_OUTSIDE] = "outside",
    [OUTCOME_SWITCHED_OFF] = "switched-off",
    [OUTCOME_OTHER_LANGUAGE] = "other-language",
    [OUTCOME_TRIGGER] = "trigger",
};

/* Android stores a message before it decides whether to show it. */
struct stored_message {
    struct cbs_message cbs; /* one part */
    struct cell_id cell;
    int64_t time;
    enum outcome outcome;
};

static void describe_message(json_t *view, const struct phone *phone, const struct cbs_message *cbs)
{
    set_text(view, "part", part_name(cbs->has_primary ? PART_PRIMARY : PART_CONTENT));
    view_message(view, phone->lab, cbs);
}

static json_t *name_phone(json_t *view, const struct phone *phone)
{
    set_text(view, "name", phone->name);
    set_text(view, "cell", cell_id_label(&phone->camp.cell->id).text);
    return view;
}

static void print_outcome(const struct phone *phone, const struct cbs_message *cbs,
                          const char *source, enum outcome outcome)
{
    json_t *event = name_phone(lab_event(phone->lab, "phone"), phone);

    set_text(event, "source", source);
    describe_message(event, phone, cbs);
    set_text(event, "outcome", outcome_names[outcome]);
    set_flag(event, "shown", outcome == OUTCOME_SHOWN);
    output_event(&phone->lab->output, event);
}

static bool is_same_place(uint16_t serial, const struct cell_id *a, const struct cell_id *b)
{
    unsigned scope = serial >> SCOPE_SHIFT;

    return plmn_compare(a->plmn, b->plmn) == 0 &&
           (scope == SCOPE_PLMN ||
            (a->area == b->area && (scope == SCOPE_AREA || a->cell == b->cell)));
}

/* The coordinates are never compared, and it does not matter whether anybody saw the first copy. */
static bool is_duplicate(const struct phone *phone, const struct cbs_message *cbs, int64_t time)
{
    for (size_t i = 0; i < phone->stored_count; i++) {
        const struct stored_message *old = &phone->stored[i];

        if (old->cbs.message_id == cbs->message_id && old->cbs.serial == cbs->serial &&
            old->cbs.has_primary == cbs->has_primary &&
            time - old->time < country_window_ms(phone->sim) &&
            is_same_place(cbs->serial, &old->cell, &phone->camp.cell->id) &&
            (!country_compares_text(phone->sim) ||
             cbs_content_equal(&old->cbs.content, &cbs->content)))
            return true;
    }
    return false;
}

/* The last page's prefix counts, and Android calls the Norwegian coding scheme "nb". */
static void read_language(const struct cbs_content *content, char language[3])
{
    struct cbs_content last = {.dcs = content->dcs, .page_count = MIN(content->page_count, 1)};

    if (content->page_count)
        last.pages[0] = content->pages[content->page_count - 1];
    free(cbs_text_decode(&last, language));
    if (content->dcs == DCS_NORWEGIAN)
        memcpy(language, "nb", sizeof("nb"));
}

static bool passes_filter(const struct phone *phone, const struct cbs_message *cbs)
{
    enum language_filter filter = country_filter(phone->sim, cbs->message_id);
    char language[3];

    read_language(&cbs->content, language);
    if (filter == FILTER_SPANISH_SWITCH)
        return phone->wants_spanish && (!*language || strcasecmp(language, "es") == 0);
    return filter == FILTER_NONE || !*language || strcasecmp(language, phone->language) == 0;
}

/* What becomes of a message that the geo-fence has let through. */
static enum outcome apply_settings(const struct phone *phone, const struct cbs_message *cbs)
{
    bool off_by_default = country_setting(phone->sim, cbs->message_id) == SETTING_OFF;

    if (off_by_default != phone->toggled[cbs->message_id])
        return OUTCOME_SWITCHED_OFF;
    return passes_filter(phone, cbs) ? OUTCOME_SHOWN : OUTCOME_OTHER_LANGUAGE;
}

static bool is_outside(const struct phone *phone, const struct cbs_message *cbs)
{
    return phone->has_position &&
           geofence_excludes(cbs->coordinates, cbs->coordinates_len, phone->position);
}

static bool is_recalled(const struct stored_message *old, const struct trigger *trigger,
                        int64_t time)
{
    for (size_t i = 0; i < trigger->count; i++)
        if (trigger->messages[i].message_id == old->cbs.message_id &&
            trigger->messages[i].serial == old->cbs.serial)
            return old->outcome == OUTCOME_OUTSIDE && time - old->time < TRIGGER_RECALL_MS;
    return false;
}

/* It goes by the shapes that it stored, whatever is on air by now. */
static void look_again(struct phone *phone, const struct trigger *trigger, int64_t time)
{
    struct stored_message *end = phone->stored + phone->stored_count;
    bool in_shared_shape = false;

    for (const struct stored_message *old = phone->stored; old < end; old++)
        if (trigger->shares_shapes && is_recalled(old, trigger, time))
            in_shared_shape |= !is_outside(phone, &old->cbs);
    for (struct stored_message *old = phone->stored; old < end; old++) {
        if (is_recalled(old, trigger, time) && (in_shared_shape || !is_outside(phone, &old->cbs))) {
            old->outcome = apply_settings(phone, &old->cbs);
            print_outcome(phone, &old->cbs, "trigger", old->outcome);
        }
    }
}

static enum outcome store(struct phone *phone, const struct cbs_message *cbs, int64_t time)
{
    enum outcome outcome = is_outside(phone, cbs) ? OUTCOME_OUTSIDE : apply_settings(phone, cbs);

    if (phone->stored_count == MAX_STORED_MESSAGES)
        memmove(phone->stored, phone->stored + 1, --phone->stored_count * sizeof(*phone->stored));
    *ARRAY_ADD(phone->stored, phone->stored_count) =
        (struct stored_message){*cbs, phone->camp.cell->id, time, outcome};
    return outcome;
}

/* A repetition is printed only if it is stored anew, or makes the phone show something. */
static void receive(struct phone *phone, const struct cbs_message *cbs, int64_t time,
                    bool is_repetition)
{
    struct trigger trigger;
    enum outcome outcome = OUTCOME_NOT_HEARD;

    if (country_setting(phone->sim, cbs->message_id) == SETTING_NOT_HEARD)
        outcome = OUTCOME_NOT_HEARD;
    else if (cbs->message_id != TRIGGER_ID)
        outcome = is_duplicate(phone, cbs, time) ? OUTCOME_DUPLICATE : store(phone, cbs, time);
    else if (phone->camp.cell->id.rat != RAT_GSM && trigger_read(cbs, &trigger))
        outcome = OUTCOME_TRIGGER;
    if (!is_repetition || (outcome != OUTCOME_NOT_HEARD && outcome != OUTCOME_DUPLICATE &&
                           outcome != OUTCOME_TRIGGER))
        print_outcome(phone, cbs, "air", outcome);
    if (outcome == OUTCOME_TRIGGER)
        look_again(phone, &trigger, time);
}

/* When it was last sent, as of now. A primary notification is sent all the time. */
static int64_t last_sent(const struct schedule *schedule, int64_t now)
{
    int64_t time = MIN(now, schedule->ends - 1);

    return schedule->period ? time - (time - schedule->starts) % schedule->period : time;
}

void phone_camp_on(struct phone *phone, struct camp camp)
{
    const struct warning *warning = NULL;
    int64_t now = lab_now(phone->lab);

    phone->camp = camp;
    phone->listened = now;
    TAILQ_FOREACH (warning, &camp.air->warnings, next) {
        const struct broadcast *broadcast = cell_broadcast_of(camp.cell, warning);

        if (broadcast && last_sent(&broadcast->schedule, FOR_EVER) >= now)
            receive(phone, &warning->heard.cbs, now, false);
    }
}

void phones_hear(const struct lab *lab, const struct warning *warning, struct cell_list cells)
{
    for (size_t i = 0; i < lab->phone_count; i++)
        if (cell_list_has(cells, lab->phones[i]->camp.cell))
            receive(lab->phones[i], &warning->heard.cbs, lab_now(lab), false);
}

static void listen_to_cell(struct phone *phone, int64_t now)
{
    const struct cell *cell = phone->camp.cell;

    for (size_t i = 0; i < cell->broadcast_count; i++) {
        const struct broadcast *broadcast = &cell->broadcasts[i];
        int64_t time = last_sent(&broadcast->schedule, now);

        if (time > MAX(phone->listened, broadcast->schedule.starts))
            receive(phone, &broadcast->warning->heard.cbs, time, true);
    }
    phone->listened = now;
}

void phones_listen(const struct lab *lab, const struct air *air, int64_t now)
{
    for (size_t i = 0; i < lab->phone_count; i++)
        if (lab->phones[i]->camp.air == air)
            listen_to_cell(lab->phones[i], now);
}

json_t *phone_describe(const struct phone *phone)
{
    json_t *view = name_phone(json_object(), phone);
    json_t *messages = json_array();

    json_object_set_new(view, "position",
                        phone->has_position
                            ? json_pack("[ff]", phone->position.lat, phone->position.lon)
                            : json_null());
    for (size_t i = 0; i < phone->stored_count; i++) {
        json_t *message = json_object();

        describe_message(message, phone, &phone->stored[i].cbs);
        set_text(message, "outcome", outcome_names[phone->stored[i].outcome]);
        json_array_append_new(messages, message);
    }
    json_object_set_new(view, "messages", messages);
    return view;
}

struct phone *phone_find(const struct lab *lab, const char *name)
{
    for (size_t i = 0; i < lab->phone_count; i++)
        if (strcasecmp(lab->phones[i]->name, name) == 0)
            return lab->phones[i];
    return NULL;
}

struct phone *phone_new(struct lab *lab, const char *name)
{
    struct phone *phone = xcalloc(1, sizeof(*phone));

    phone->lab = lab;
    phone->name = xstrdup(name);
    *ARRAY_ADD(lab->phones, lab->phone_count) = phone;
    return phone;
}

void phone_remove(struct phone *phone)
{
    struct lab *lab = phone->lab;
    size_t kept = 0;

    for (size_t i = 0; i < lab->phone_count; i++)
        if (lab->phones[i] != phone)
            lab->phones[kept++] = lab->phones[i];
    lab->phone_count = kept;
    free(phone->stored);
    free(phone->name);
    free(phone);
}
