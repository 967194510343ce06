#include "signer/provision.h"

#include <stdlib.h>
#include <string.h>

#include "signer/pem.h"

static bool check(enum pws_status status, struct error *err)
{
    return status == PWS_OK || unusable(err, "%s", pws_status_text(status));
}

static bool give_key(struct pws_handset *handset, const struct trusted_key *key, struct error *err)
{
    char *pem = key->public_key ? pem_of_public(key->public_key) : NULL;
    char *rel8_pem = key->rel8_public_key ? pem_of_public(key->rel8_public_key) : NULL;
    const struct pws_key given = {
        .size = sizeof(given),
        .entity = key->entity,
        .nsuc = key->nsuc,
        .pkid = key->pkid,
        .sai = (uint16_t)key->sai,
        .key = pem ? (const void *)pem : key->certificate.octets,
        .key_len = pem ? strlen(pem) : CERTIFICATE_OCTETS,
        .rel8_key = rel8_pem,
        .rel8_key_len = rel8_pem ? strlen(rel8_pem) : 0,
    };
    bool ok = check(pws_add_key(handset, &given), err);

    free(pem);
    free(rel8_pem);
    return ok || fail_within(err, "the handset refuses PKID %u", key->pkid);
}

static bool give_secrets(struct pws_handset *handset, const struct trust *trust, struct error *err)
{
    for (unsigned epoch = 0; epoch <= UINT8_MAX; epoch++)
        pws_revoke_secret(handset, (uint8_t)epoch);
    for (size_t i = 0; i < trust->secret_count; i++) {
        const struct quick_secret *secret = &trust->secrets[i];

        if (!check(pws_add_secret(handset, secret->epoch, secret->octets, QUICK_SECRET_OCTETS),
                   err))
            return false;
    }
    return true;
}

bool provision_keys(struct pws_handset *handset, const struct trust *trust, struct error *err)
{
    bool in_use[UINT8_MAX + 1] = {false};

    for (size_t i = 0; i < trust->key_count; i++) {
        if (!give_key(handset, &trust->keys[i], err))
            return false;
        in_use[trust->keys[i].pkid] = key_is_in_use(&trust->keys[i]);
    }
    for (unsigned pkid = 0; pkid <= UINT8_MAX; pkid++)
        if (!in_use[pkid])
            pws_revoke_key(handset, (uint8_t)pkid);
    return give_secrets(handset, trust, err);
}

static bool give_cas(struct pws_handset *handset, const struct trust *trust, struct error *err)
{
    for (const struct trusted_ca *ca = trust->cas; ca < trust->cas + trust->ca_count; ca++) {
        unsigned flags = (ca->is_update_ca ? PWS_UPDATE_CA : 0) |
                         (ca->sai == SAI_ECQV_TIME ? PWS_CA_SAI_4 : 0) |
                         (ca->sai == SAI_ECQV_COUNTER ? PWS_CA_SAI_5 : 0);

        if (!check(pws_add_ca(handset, ca->id, flags, ca->public_key, POINT_OCTETS), err))
            return fail_within(err, "the handset refuses CA %u", ca->id);
    }
    return true;
}

struct pws_handset *provision_handset(const struct trust *trust, const struct pws_config *config,
                                      struct error *err)
{
    struct pws_config whole = config ? *config : (struct pws_config){0};
    struct pws_handset *handset = NULL;

    whole.size = sizeof(whole);
    whole.ca_update_id = trust->service_ids.ca_update;
    whole.counter_update_id = trust->service_ids.counter_update;
    whole.time_update_id = trust->service_ids.time_update;
    whole.companion_id = trust->service_ids.companion;
    whole.ca_sequence = trust->ca_sequence;
    whole.time_sequence = trust->time_sequence;
    if (check(pws_new(&whole, &handset), err) && give_cas(handset, trust, err) &&
        provision_keys(handset, trust, err))
        return handset;
    pws_free(handset);
    return NULL;
}

bool offer_message(struct pws_handset *handset, const struct cbs_message *message,
                   const struct security_ies *ies, unsigned flags, int64_t now,
                   struct pws_result *result, struct error *err)
{
    struct buf cb_data = {0};

    cbs_data_encode(&message->content, &cb_data);

    const struct pws_message given = {
        .size = sizeof(given),
        .rel8 = ies->rel8,
        .now = now,
        .flags = flags,
        .warning_type = message->warning_type,
        .message_id = message->message_id,
        .serial = message->serial,
        .dcs = message->content.dcs,
        .cb_data = cb_data.data,
        .cb_data_len = cb_data.len,
        .coordinates = message->coordinates,
        .coordinates_len = message->coordinates_len,
        .extended = ies->extended,
        .extended_len = ies->extended_len,
    };

    *result = (struct pws_result){.size = sizeof(*result)};

    bool ok = check(pws_receive(handset, &given, result), err);

    buf_free(&cb_data);
    return ok;
}
