#include "tests/asn1/pdus.h"

#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>

#include "asn1/forms.h"

#define MUTATIONS_PER_VECTOR 400
#define LONGEST_TO_DAMAGE 400 /* octets; longer vectors only repeat their items */

static void add_hex(struct buf *out, const char *hex)
{
    struct buf octets = octets_of_hex(hex);

    buf_add(out, octets.data, octets.len);
    buf_free(&octets);
}

static void add_length(struct buf *out, size_t len)
{
    ck_assert_uint_lt(len, 16384);
    buf_add_uint(out, len < 128 ? len : 0x8000 + len, len < 128 ? 1 : 2);
}

static void add_container(struct buf *out, char *words, unsigned least)
{
    size_t count_at = out->len;
    unsigned count = 0;

    buf_extend(out, 2);
    for (char *ie = strtok_r(words, " ", &words); ie; ie = strtok_r(NULL, " ", &words), count++) {
        buf_add_uint(out, strtoul(ie, &ie, 10), 2);
        buf_add_uint(out, strcspn("rin", (char[]){*ie, '\0'}) << 6, 1);
        add_length(out, strlen(ie + 1) / 2);
        add_hex(out, ie + 1);
    }
    put_uint(out->data + count_at, count - least, 2);
}

struct buf pdu_of(const char *notation)
{
    char *header = xasprintf("%s ", notation);
    char *ies = strchr(header, ' ');
    char *extensions = strchr(header, '|');
    struct buf body = {0};
    struct buf pdu = {0};

    *ies++ = '\0';
    if (extensions)
        *extensions++ = '\0';
    buf_add_uint(&body, extensions ? 0x40 : 0, 1);
    add_container(&body, ies, 0);
    if (extensions)
        add_container(&body, extensions, 1);
    add_hex(&pdu, header);
    add_length(&pdu, body.len);
    buf_add(&pdu, body.data, body.len);
    buf_free(&body);
    free(header);
    return pdu;
}

void assert_pdu(const struct buf *pdu, const char *notation)
{
    struct buf expected = notation ? pdu_of(notation) : (struct buf){0};
    char *hex = text_of_octets(expected.data, expected.len);

    assert_octets(pdu->data, pdu->len, hex);
    free(hex);
    buf_free(&expected);
}

void assert_rule(const struct rule *rule, bool acted, const struct error *err,
                 const struct buf *reply)
{
    ck_assert_msg(acted == !rule->error, "%s: %s", rule->pdu, acted ? "acted on" : err->text);
    if (rule->error) {
        assert_contains(err->text, rule->error);
        ck_assert_int_eq(err->kind, ERROR_MALFORMED);
    }
    assert_pdu(reply, rule->reply);
}

static const char *text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

void assert_vector_octets(const struct buf *pdu, const json_t *vector)
{
    uint8_t digest[SHA256_DIGEST_LENGTH];

    if (text_at(vector, "hex"))
        assert_octets(pdu->data, pdu->len, text_at(vector, "hex"));
    else
        assert_octets(SHA256(pdu->data, pdu->len, digest), sizeof(digest),
                      text_at(vector, "sha256"));
    ck_assert_uint_eq(pdu->len, number_at(vector, "length"));
}

static void mutate(uint8_t *data, size_t len, unsigned short seed[3])
{
    static const uint8_t edges[] = {0x00, 0x01, 0x40, 0x7f, 0x80, 0xbf, 0xc1, 0xc4, 0xff};

    for (long changes = 1 + nrand48(seed) % 3; changes > 0; changes--) {
        uint8_t *octet = &data[(size_t)nrand48(seed) % len];
        size_t choice = (size_t)nrand48(seed) % (2 * ARRAY_LEN(edges));

        if (choice < ARRAY_LEN(edges))
            *octet = edges[choice];
        else
            *octet ^= (uint8_t)(1U << choice % 8);
    }
}

static void try_damaged(const struct buf *pdu, try_fn *try)
{
    unsigned short seed[3] = {1, 2, 3};

    ck_assert_uint_gt(pdu->len, 0);
    for (size_t round = 0; round < pdu->len + MUTATIONS_PER_VECTOR; round++) {
        bool truncated = round < pdu->len;
        size_t len = truncated ? round : pdu->len;
        uint8_t *copy = xmemdup(pdu->data, len);

        if (!truncated)
            mutate(copy, len, seed);
        try(copy, len, truncated);
        free(copy);
    }
}

void try_damaged_vectors(const char *file, try_fn *try)
{
    json_t *vectors = load_vectors(file);
    json_t *vector;
    size_t i;
    size_t tried = 0;

    json_array_foreach (vectors, i, vector) {
        if (number_at(vector, "length") > LONGEST_TO_DAMAGE)
            continue;

        struct buf pdu = octets_of_hex(text_at(vector, "hex"));

        try_damaged(&pdu, try);
        buf_free(&pdu);
        tried++;
    }
    ck_assert_uint_gt(tried, json_array_size(vectors) / 2);
    json_decref(vectors);
}

const char *vector_message(const json_t *vector)
{
    return text_at(json_object_get(vector, "fields"), "message");
}

json_t *vector_ies(const json_t *vector)
{
    const json_t *fields = json_object_get(vector, "fields");
    json_t *ies = json_copy(json_object_get(fields, "protocolIEs"));

    json_array_extend(ies, json_object_get(fields, "protocolExtensions"));
    return ies;
}

const json_t *ie_value(const json_t *ies, unsigned id)
{
    for (size_t i = 0; i < json_array_size(ies); i++)
        if (number_at(json_array_get(ies, i), "id") == id)
            return json_object_get(json_array_get(ies, i), "value");
    return NULL;
}

bool has_ie(const json_t *ies, unsigned id)
{
    return ie_value(ies, id) != NULL;
}

uint64_t ie_number(const json_t *ies, unsigned id)
{
    const json_t *value = ie_value(ies, id);
    const char *hex = json_string_value(value);

    return hex ? strtoul(hex, NULL, 16) : (uint64_t)json_integer_value(value);
}

uint64_t number_at(const json_t *object, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

unsigned index_of(const json_t *name, const char *const *names)
{
    const char *text = json_string_value(name);
    unsigned index = 0;

    while (text && names[index] && strcmp(names[index], text) != 0)
        index++;
    ck_assert_msg(names[index], "the vectors have an unknown name, %s", text);
    return index;
}

struct plmn plmn_at(const json_t *object)
{
    struct plmn plmn = {0};

    if (!plmn_parse(text_at(object, "plmn"), &plmn))
        ck_abort_msg("the vectors have a bad PLMN");
    return plmn;
}

struct pdu_octets octets_of(const json_t *value, struct pdu_memory *memory)
{
    const char *hex = json_is_object(value) ? text_at(value, "hex") : json_string_value(value);
    struct buf octets = octets_of_hex(hex ? hex : "");

    return (struct pdu_octets){pdu_keep(memory, octets.data), octets.len};
}

struct pdu_extended_ie extended_of(const json_t *ies, struct pdu_memory *memory)
{
    const json_t *value = ie_value(ies, EXTENDED_ID);

    return (struct pdu_extended_ie){value ? EXTENDED_ID : 0, octets_of(value, memory)};
}

bool read_pages(const json_t *value, struct cbs_content *content, struct pdu_memory *memory)
{
    struct pdu_octets octets = octets_of(value, memory);
    struct error err;

    if (value)
        assert_ok(cbs_data_decode(octets.data, octets.len, content, &err));
    return value != NULL;
}

bool read_security(const json_t *value, uint8_t *security, struct pdu_memory *memory)
{
    if (value)
        memcpy(security, octets_of(value, memory).data, PDU_SECURITY_OCTETS);
    return value != NULL;
}

json_t *expand_list(const json_t *list)
{
    const json_t *rule = json_object_get(list, "rule");
    json_t *items = rule || !list ? json_array() : json_deep_copy(list);

    for (uint64_t i = 0; i < number_at(rule, "count"); i++) {
        json_t *item = json_copy(json_object_get(rule, "fixed"));
        uint64_t number = number_at(rule, "first") + i;

        json_object_set_new(item, text_at(rule, "counted"), json_integer((json_int_t)number));
        json_array_append_new(items, item);
    }
    return items;
}

const void *read_list(const json_t *list, read_item_fn *read, size_t size, size_t *count,
                      struct pdu_memory *memory)
{
    json_t *items = expand_list(list);
    char *array = pdu_keep(memory, xcalloc(json_array_size(items), size));

    *count = json_array_size(items);
    for (size_t i = 0; i < *count; i++)
        read(json_array_get(items, i), array + i * size);
    json_decref(items);
    return array;
}

static enum pdu_criticality criticality_at(const json_t *object, const char *key)
{
    static const char *const names[] = {"reject", "ignore", "notify", NULL};

    return (enum pdu_criticality)index_of(json_object_get(object, key), names);
}

static void read_level(const json_t *item, void *to)
{
    *(struct pdu_ie_level *)to = (struct pdu_ie_level){
        (uint16_t)number_at(item, "id"), (uint16_t)number_at(item, "repetitionNumber")};
}

static struct pdu_ie_fault fault_of(const json_t *item, struct pdu_memory *memory)
{
    static const char *const errors[] = {"not-understood", "missing", NULL};
    struct pdu_ie_fault fault = {
        .id = (uint16_t)number_at(item, "id"),
        .criticality = criticality_at(item, "criticality"),
        .error = (enum pdu_ie_error)index_of(json_object_get(item, "typeOfError"), errors),
        .has_repetition = json_object_get(item, "repetitionNumber") != NULL,
        .repetition = (uint8_t)number_at(item, "repetitionNumber"),
    };

    fault.levels = read_list(json_object_get(item, "messageStructure"), read_level,
                             sizeof(*fault.levels), &fault.level_count, memory);
    return fault;
}

bool read_diagnostics(const json_t *value, struct pdu_diagnostics *diagnostics,
                      struct pdu_memory *memory)
{
    static const char *const triggers[] = {"initiating-message", "successful-outcome",
                                           "unsuccessful-outcome", "outcome", NULL};
    const json_t *trigger = json_object_get(value, "triggeringMessage");
    const json_t *ies = json_object_get(value, "ies");
    struct pdu_ie_fault *faults = pdu_keep(memory, xcalloc(json_array_size(ies), sizeof(*faults)));

    for (size_t i = 0; i < json_array_size(ies); i++)
        faults[i] = fault_of(json_array_get(ies, i), memory);
    *diagnostics = (struct pdu_diagnostics){
        .has_procedure = json_object_get(value, "procedureCode") != NULL,
        .has_trigger = trigger != NULL,
        .has_criticality = json_object_get(value, "procedureCriticality") != NULL,
        .procedure = (uint8_t)number_at(value, "procedureCode"),
        .trigger = (enum pdu_kind)index_of(trigger, triggers),
        .criticality = criticality_at(value, "procedureCriticality"),
        .ies = faults,
        .ie_count = json_array_size(ies),
    };
    return value != NULL;
}

void show_octets(struct buf *out, const char *name, const uint8_t *data, size_t len)
{
    char *hex = text_of_octets(data, len);

    buf_printf(out, "%s=%s\n", name, hex);
    free(hex);
}

void show_cell(struct buf *out, const struct cell_id *cell)
{
    buf_printf(out, "%s area=%u node=%u\n", cell_id_label(cell).text, cell->area, cell->node);
}

void show_content(struct buf *out, const struct cbs_content *content)
{
    SHOW(out, content->dcs);
    for (size_t i = 0; i < content->page_count; i++) {
        show_octets(out, "page", content->pages[i].octets, CBS_PAGE_OCTETS);
        SHOW(out, content->pages[i].length);
    }
}

static void show_fault(struct buf *out, const struct pdu_ie_fault *fault)
{
    buf_printf(out, "fault id=%u criticality=%u error=%u repetition=%d,%u\n", fault->id,
               fault->criticality, fault->error, fault->has_repetition, fault->repetition);
    for (size_t i = 0; i < fault->level_count; i++)
        buf_printf(out, "level %u,%u\n", fault->levels[i].id, fault->levels[i].repetition);
}

void show_diagnostics(struct buf *out, const struct pdu_diagnostics *diagnostics)
{
    buf_printf(out, "procedure=%d,%u trigger=%d,%u criticality=%d,%u\n", diagnostics->has_procedure,
               diagnostics->procedure, diagnostics->has_trigger, diagnostics->trigger,
               diagnostics->has_criticality, diagnostics->criticality);
    for (size_t i = 0; i < diagnostics->ie_count; i++)
        show_fault(out, &diagnostics->ies[i]);
}

void assert_same_text(const char *name, char *actual, char *expected)
{
    size_t line = 0;

    for (size_t i = 0; actual[i] && actual[i] == expected[i]; i++)
        if (actual[i] == '\n')
            line = i + 1;
    ck_assert_msg(strcmp(actual, expected) == 0, "%s: got %.200s\nexpected %.200s", name,
                  actual + line, expected + line);
    free(actual);
    free(expected);
}
