#include "lab/handset_state.h"

#include "lab/output.h"
#include "signer/handset/state.h"

static json_t *describe_keys(const struct pws_handset *pws)
{
    json_t *keys = json_array();

    for (size_t i = 0; i < pws->key_count; i++) {
        const struct trusted_key *key = &pws->keys[i];
        const char *state = key->is_learnt ? "learnt" : key_is_in_use(key) ? "trusted" : "revoked";

        if (key->sai)
            json_array_append_new(keys,
                                  json_pack("{si,ss,si,si}", "pkid", key->pkid, "state", state,
                                            "nsuc", key->nsuc, "floor", pws->floors[i]));
    }
    return keys;
}

static json_t *describe_cas(const struct pws_handset *pws)
{
    json_t *ids = json_array();

    for (unsigned id = 0; id <= UINT8_MAX; id++)
        if (find_ca(pws->cas, pws->ca_count, (uint8_t)id))
            json_array_append_new(ids, json_integer(id));
    return ids;
}

void handset_state_describe(json_t *view, const struct radio *radio)
{
    struct pws_handset *pws = radio->pws;
    int64_t clock = radio->now + (radio->flags & PWS_CLOCK_TRUSTED ? 0 : pws->clock_offset);
    json_t *epochs = json_array();

    settle_counters(pws, clock); /* as the next message would */
    for (size_t i = 0; i < pws->secret_count; i++)
        json_array_append_new(epochs, json_integer(pws->secrets[i].epoch));
    json_object_set_new(view, "keys", describe_keys(pws));
    json_object_set_new(view, "cas", describe_cas(pws));
    json_object_set_new(view, "epochs", epochs);
    set_flag(view, "wants_keys", pws->wants_keys);
    set_number(view, "clock", true, clock);
}

bool handset_state_has_quick_tag(const struct pws_handset *pws, const struct heard *heard)
{
    const struct verifier verifier = {.secrets = pws->secrets, .secret_count = pws->secret_count};
    const struct security_ies ies = heard_ies(heard);

    return verify_message(&verifier, &heard->cbs, &ies, 0).quick_tag;
}

bool handset_state_wants_keys(const struct pws_handset *pws)
{
    return pws->wants_keys;
}
