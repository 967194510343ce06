#include "cbcctl/compose.h"

#include <ctype.h>
#include <inttypes.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcctl/cap_edit.h"
#include "cbcctl/command.h"
#include "cbcctl/table.h"
#include "cbcd/cap/cap_xml.h"
#include "cbcd/plan/identifier.h"
#include "cbcd/plan/language.h"
#include "cbcd/plan/plan.h"

#define GIVE_ALL "give --id, --text and --area, or a CAP file"

static const char *const info_options[] = {"etws", "id", "text", "language", "area", "for"};

struct composition {
    const json_t *request;
    const json_t *running; /* NULL unless it is an Update */
    int64_t now;
    int64_t expires;        /* as --for asks; or 0 */
    xmlNode *alert;         /* the document that is being written */
    struct cap_alert *base; /* what that said when it was read; NULL if it began empty */
    bool keeps_cells;
};

static bool has(const struct composition *self, const char *option)
{
    return json_object_get(self->request, option) != NULL;
}

static bool has_info_option(const struct composition *self)
{
    for (size_t i = 0; i < ARRAY_LEN(info_options); i++)
        if (has(self, info_options[i]))
            return true;
    return false;
}

/* The status that an option asks for, or NULL. */
static const char *drill_status(const struct composition *self)
{
    return has(self, "test") ? "Test" : has(self, "exercise") ? "Exercise" : NULL;
}

static const char *status_of(const struct composition *self)
{
    if (drill_status(self))
        return drill_status(self);
    if (self->base && has(self, "file"))
        return cap_status_name(self->base->status);
    return self->running ? text_in(self->running, "status") : "Actual";
}

/* Areas stand apart by semicolons. A shape starts with a number, and a circle has one comma. */
static void add_areas(xmlNode *info, const char *areas)
{
    char *copy = xstrdup(areas);
    char *rest = NULL;

    for (char *text = strtok_r(copy, ";", &rest); text; text = strtok_r(NULL, ";", &rest)) {
        xmlNode *area = cap_edit_add(info, "area", NULL);

        text += strspn(text, " ");
        cap_edit_add(area, "areaDesc", "Given by the operator");
        if (isalpha((unsigned char)*text))
            cap_edit_add_pair(area, "geocode", "cbc:area", text);
        else
            cap_edit_add(area, strchr(text, ',') == strrchr(text, ',') ? "circle" : "polygon",
                         text);
    }
    free(copy);
}

static bool read_duration(const char *text, int64_t *seconds, struct error *err)
{
    static const char units[] = "smhd";
    static const int64_t sizes[] = {1, 60, 3600, 86400};
    char *end = NULL;
    unsigned long count = isdigit((unsigned char)*text) ? strtoul(text, &end, 10) : 0;
    const char *unit =
        count && *end && !end[1] ? strchr(units, tolower((unsigned char)*end)) : NULL;

    if (!unit || count > INT32_MAX)
        return fail(err, "--for needs a number and its unit, such as 90s, 30m, 2h or 1d");
    *seconds = (int64_t)count * sizes[unit - units];
    return true;
}

static bool is_plain_text(const char *text)
{
    while (*text) {
        uint32_t character = text_next_char(&text);

        if (character == TEXT_INVALID || (character < ' ' && !isspace((int)character)))
            return false;
    }
    return true;
}

static bool check_options(struct composition *self, struct error *err)
{
    static const char *const texts[] = {"etws", "text", "language", "area"};

    if (has(self, "file") == has_info_option(self))
        return fail(err,
                    "give either a CAP file, or the alert by options such as --text and --area");
    if (has(self, "test") && has(self, "exercise"))
        return fail(err, "give --test or --exercise, not both");
    for (size_t i = 0; i < ARRAY_LEN(texts); i++) {
        const char *text = text_in(self->request, texts[i]);

        if (!is_plain_text(text))
            return fail(err, "--%s must be UTF-8, with no control characters", texts[i]);
        if (self->running && has(self, texts[i]) && !text[strspn(text, XML_SPACE)])
            return fail(err, "--%s is empty; leave it out to keep what the warning has", texts[i]);
    }
    if (!has(self, "for"))
        return true;
    if (!read_duration(text_in(self->request, "for"), &self->expires, err))
        return false;
    self->expires += self->now;
    return true;
}

/* A drill must not sound as a real warning. Without this parameter the profile gives a test's. */
static void keep_drill_off_live(xmlNode *info, const char *id)
{
    uint64_t number = 0;

    if (!id || !text_to_uint(id, UINT16_MAX, &number) || identifier_is_test((uint16_t)number))
        return;
    cap_edit_remove_parameter(info, "cbc:message-id");
    fprintf(stderr,
            "cbcctl: %" PRIu64 " is a live identifier, so this goes out on the "
            "profile's identifier for tests or exercises\n",
            number);
}

static void set_kind(const struct composition *self, xmlNode *info)
{
    struct label id = {""};

    if (has(self, "id"))
        snprintf(id.text, sizeof(id.text), "%lld", number_in(self->request, "id"));
    cap_edit_remove_parameter(info, "cbc:message-id");
    cap_edit_remove_parameter(info, "cbc:etws");
    cap_edit_add_pair(info, "parameter", "cbc:message-id", id.text);
    cap_edit_add_pair(info, "parameter", "cbc:etws", text_in(self->request, "etws"));
    if (strcmp(status_of(self), "Actual") != 0)
        keep_drill_off_live(info, id.text);
}

static void set_words(const struct composition *self, xmlNode *info)
{
    if (*text_in(self->request, "language"))
        cap_edit_set(info, "language", text_in(self->request, "language"));
    if (!has(self, "text"))
        return;
    cap_edit_remove_parameter(info, "cbc:text");
    cap_edit_add_pair(info, "parameter", "cbc:text", text_in(self->request, "text"));
}

/* `expires` is the info's own, or 0. An Update does not lengthen a warning unless --for asks. */
static void apply_options(const struct composition *self, xmlNode *info, int64_t expires)
{
    int64_t ends = number_in(self->running, "ends");

    if (expires && expires <= self->now)
        return; /* a text that is over must not come back */
    if (self->expires || (ends && (!expires || expires > ends)))
        cap_edit_set_time(info, "expires", self->expires ? self->expires : ends);
    if (has(self, "id") || has(self, "etws"))
        set_kind(self, info);
    if (has(self, "area")) {
        cap_edit_remove(info, "area");
        add_areas(info, text_in(self->request, "area"));
    }
}

/* Neither the kind of warning nor its area has a default: a guess would be broadcast. */
static bool begin_anew(struct composition *self, struct error *err)
{
    /* Some profiles pass over an alert of low rating, and a drill is to be sent under them too. */
    bool is_drill = strcmp(status_of(self), "Actual") != 0;

    if (!has(self, "id") && !*text_in(self->request, "etws") && !is_drill)
        return fail(err, "give --id, such as 4371 for an extreme alert, or --etws");
    if (!*text_in(self->request, "area"))
        return fail(
            err, "give --area: \"LAT,LON KM\", a polygon, a name such as tai:001-01-1, or network");
    self->alert = cap_edit_new();

    xmlNode *info = cap_edit_add(self->alert, "info", NULL);

    if (*text_in(self->running, "language"))
        cap_edit_set(info, "language", text_in(self->running, "language"));
    cap_edit_add(info, "category", "Other");
    cap_edit_add(info, "event", "Warning");
    cap_edit_add(info, "urgency", is_drill ? "Immediate" : "Unknown");
    cap_edit_add(info, "severity", is_drill ? "Extreme" : "Unknown");
    cap_edit_add(info, "certainty", is_drill ? "Observed" : "Unknown");
    set_words(self, info);
    apply_options(self, info, 0);
    return true;
}

/* A CBE's own signatures do not fit what the operator has changed. */
static bool read_base(struct composition *self, const uint8_t *data, size_t len, struct error *err)
{
    self->base = cap_parse(data, len, err);
    self->alert = self->base ? cap_edit_read(data, len, err) : NULL;
    for (xmlNode *info = self->alert ? self->alert->children : NULL;
         (info = cap_edit_find(info, "info")); info = info->next)
        cap_edit_remove_parameter(info, SIGNED_PARAMETER);
    return self->alert != NULL;
}

static bool begin_with_file(struct composition *self, const struct buf *file, struct error *err)
{
    if (!read_base(self, file->data, file->len, err))
        return false;
    if (self->base->type > CAP_UPDATE)
        return fail(err, "the file's <msgType> must be Alert or Update for this");

    xmlNode *info = self->alert->children;

    for (size_t i = 0; drill_status(self) && (info = cap_edit_find(info, "info"));
         info = info->next, i++)
        keep_drill_off_live(info, cap_value(&self->base->infos[i].parameters, "cbc:message-id"));
    return true;
}

/* The index of the info whose words --text and --language replace. */
static bool choose_info(const struct composition *self, size_t *index, struct error *err)
{
    const struct cap_alert *base = self->base;
    size_t matches = 0;

    *index = 0;
    if (base->info_count == 1 || (!has(self, "text") && !has(self, "language")))
        return true;
    for (size_t i = 0; i < base->info_count && has(self, "language"); i++) {
        if (language_tags_match(language_of(&base->infos[i]).tag,
                                text_in(self->request, "language"))) {
            *index = i;
            matches++;
        }
    }
    return matches == 1 ||
           fail(err, "the warning has several texts. To replace one and keep the others, give the "
                     "--language that only it has; to replace them all, " GIVE_ALL);
}

/* What the options leave out stays as the warning's newest alert has it. */
static bool begin_with_running(struct composition *self, struct error *err)
{
    long len = 0;
    const char *hex = text_in(self->running, "cap");
    uint8_t *stored = *hex ? OPENSSL_hexstr2buf(hex, &len) : NULL;
    bool ok = stored && read_base(self, stored, (size_t)len, err) && self->base->type != CAP_CANCEL;
    size_t chosen = 0;

    OPENSSL_free(stored);
    if (!ok)
        return fail(err, "the warning's newest alert has nothing to start from; " GIVE_ALL);
    if (!choose_info(self, &chosen, err))
        return false;

    xmlNode *info = self->alert->children;

    for (size_t i = 0; (info = cap_edit_find(info, "info")); info = info->next, i++) {
        if (i == chosen)
            set_words(self, info);
        apply_options(self, info, self->base->infos[i].expires);
    }
    self->keeps_cells = !has(self, "area");
    return true;
}

static void refer_to_running(const struct composition *self)
{
    const json_t *running = self->running;
    const char *sender = text_in(running, "sender");
    const char *identifier = text_in(running, "identifier");
    char *code =
        xasprintf(CAP_CORRECTION_CODE "%lld:%lld%s", number_in(running, "id"),
                  number_in(running, "alert_count"), self->keeps_cells ? ":" CAP_KEEPS_CELLS : "");
    char *reference = xasprintf("%s,%s,%.19s-00:00", sender, identifier,
                                text_of_time(number_in(running, "sent")).text);

    cap_edit_set(self->alert, "code", code);
    cap_edit_remove(self->alert, "references");
    /* The code names the warning. A reference is for the record, and cannot hold these commas. */
    if (!strchr(sender, ',') && !strchr(identifier, ','))
        cap_edit_add(self->alert, "references", reference);
    free(reference);
    free(code);
}

static void write_head(const struct composition *self)
{
    char *identifier = xasprintf("cbcctl-%" PRId64 "-%d", self->now, getpid());
    bool is_update = self->running || (self->base && self->base->type == CAP_UPDATE);

    cap_edit_set(self->alert, "identifier", identifier);
    cap_edit_set(self->alert, "sender", OPERATOR_NAME);
    cap_edit_set_time(self->alert, "sent", self->now);
    cap_edit_set(self->alert, "status", status_of(self));
    cap_edit_set(self->alert, "msgType", is_update ? "Update" : "Alert");
    if (!self->base)
        cap_edit_set(self->alert, "scope", "Public");
    if (self->running)
        refer_to_running(self);
    free(identifier);
}

static bool compose(struct composition *self, struct buf *cap, struct error *err)
{
    bool has_all = (has(self, "id") || has(self, "etws")) && has(self, "text") && has(self, "area");

    if (has(self, "file") && !read_cap_file(text_in(self->request, "file"), cap, err))
        return false;
    if (has(self, "file") && !self->running && !drill_status(self))
        return true; /* it goes as it is */
    if (!(has(self, "file")           ? begin_with_file(self, cap, err)
          : self->running && !has_all ? begin_with_running(self, err)
                                      : begin_anew(self, err)))
        return false;
    write_head(self);
    buf_free(cap);
    cap_edit_write(self->alert, cap);
    return true;
}

bool compose_alert(json_t *request, const json_t *running, struct buf *cap, struct error *err)
{
    struct composition self = {.request = request,
                               .running = running,
                               .now = running ? number_in(running, "now") : time(NULL)};
    bool ok = check_options(&self, err) && compose(&self, cap, err);

    if (self.alert)
        xmlFreeDoc(self.alert->doc);
    if (self.base)
        cap_free(self.base);
    for (size_t i = 0; i < ARRAY_LEN(info_options); i++)
        json_object_del(request, info_options[i]);
    return ok;
}
