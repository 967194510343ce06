/* The handle, its settings and the serving network. */
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "signer/handset/state.h"

#define DEFAULT_QUIET_SECONDS 600
#define DIGITS "0123456789"

const char *pws_status_text(enum pws_status status)
{
    static const char *const texts[] = {
        [PWS_OK] = "done",
        [PWS_INVALID] = "an argument is missing, malformed or out of range",
        [PWS_BAD_KEY] = "the key is damaged, of another kind, or there under another identifier",
        [PWS_FULL] = "there is no room for another",
        [PWS_NO_MEMORY] = "memory has run out",
        [PWS_UNSUPPORTED] = "this release of libpws-verify is too old for that",
    };

    return (unsigned)status <= PWS_UNSUPPORTED ? texts[status] : "unknown";
}

enum pws_status take_sized(void *ours, size_t size, const void *theirs, size_t first_size)
{
    size_t their_size = theirs ? *(const size_t *)theirs : 0;

    if (their_size < first_size || !theirs)
        return PWS_INVALID;
    for (size_t i = size; i < their_size; i++)
        if (((const uint8_t *)theirs)[i])
            return PWS_UNSUPPORTED;
    memset(ours, 0, size);
    memcpy(ours, theirs, their_size < size ? their_size : size);
    return PWS_OK;
}

int64_t span_left(struct span span, int64_t now)
{
    int64_t left = span.seconds - llabs(now - span.start);

    return left > 0 ? left : 0;
}

static bool read_plmn(const char *text, struct plmn_name *name)
{
    if (!text || strspn(text, DIGITS) != 3 || text[3] != '-')
        return false;

    size_t len = 4 + strspn(text + 4, DIGITS);

    if (text[len] || len < strlen("001-01") || len >= sizeof(name->text))
        return false;
    memcpy(name->text, text, len + 1);
    return true;
}

static uint32_t or_default(uint32_t value, uint32_t standard)
{
    return value ? value : standard;
}

static enum pws_status configure(struct pws_handset *handset, const struct pws_config *given)
{
    const struct verifier standard = verifier_of(NULL, 0);
    struct pws_config *config = &handset->config;
    enum pws_status status =
        given ? take_sized(config, sizeof(*config), given, SIZE_TO(pws_config, companion_id))
              : PWS_OK;

    if (status != PWS_OK)
        return status;
    if (config->unsigned_plmn_count > MAX_PLMNS || is_etws(config->ca_update_id) ||
        is_etws(config->counter_update_id) || is_etws(config->time_update_id) ||
        is_etws(config->companion_id))
        return PWS_INVALID;
    for (size_t i = 0; i < config->unsigned_plmn_count; i++)
        if (!config->unsigned_plmns ||
            !read_plmn(config->unsigned_plmns[i], &handset->unsigned_plmns[i]))
            return PWS_INVALID;
    config->unsigned_plmns = NULL;
    config->rel8_window = or_default(config->rel8_window, standard.rel8_window);
    config->rel8_max_age = or_default(config->rel8_max_age, standard.rel8_max_age);
    config->rel8_max_lead = or_default(config->rel8_max_lead, standard.rel8_max_lead);
    config->quiet_seconds = or_default(config->quiet_seconds, DEFAULT_QUIET_SECONDS);
    return PWS_OK;
}

enum pws_status pws_new(const struct pws_config *config, struct pws_handset **handset)
{
    if (!handset)
        return PWS_INVALID;
    *handset = calloc(1, sizeof(**handset));

    enum pws_status status = *handset ? configure(*handset, config) : PWS_NO_MEMORY;

    if (status != PWS_OK) {
        free(*handset);
        *handset = NULL;
    }
    return status;
}

void pws_free(struct pws_handset *handset)
{
    if (!handset)
        return;
    for (size_t i = 0; i < handset->key_count; i++)
        trusted_key_free(&handset->keys[i]);
    OPENSSL_cleanse(handset->secrets, sizeof(handset->secrets));
    free(handset);
}

enum pws_status pws_set_network(struct pws_handset *handset, const char *plmn, int authenticated)
{
    struct plmn_name name = {{0}};

    if (!handset || !read_plmn(plmn, &name))
        return PWS_INVALID;
    if (strcmp(name.text, handset->plmn.text) != 0) {
        memset(handset->authenticated, 0, sizeof(handset->authenticated));
        memset(handset->others, 0, sizeof(handset->others));
    }
    handset->plmn = name;
    handset->plmn_is_authenticated = authenticated;
    return PWS_OK;
}

bool unsigned_is_allowed(const struct pws_handset *handset)
{
    for (size_t i = 0; i < handset->config.unsigned_plmn_count; i++)
        if (strcmp(handset->unsigned_plmns[i].text, handset->plmn.text) == 0)
            return handset->plmn_is_authenticated;
    return false;
}

/* cbs/message.c has this too, but that file allocates. */
bool is_etws(uint16_t message_id)
{
    return (message_id & ~7U) == CBS_ID_ETWS;
}

int pws_area_update(struct pws_handset *handset)
{
    if (!handset || !handset->wants_keys)
        return 0;
    handset->wants_keys = false;
    return 1;
}
