#include "lab/key_update.h"

#include "base/log.h"

void key_update_describe(json_t *event, const struct sbc_msg *update)
{
    set_number(event, "transaction", true, update->transaction);
    set_number(event, "entity", true, update->entity);
    for (size_t i = 0; i < update->keys.count; i++) {
        const struct sbc_key *key = &update->keys.items[i];

        json_array_append_new(json_object_get(event, "keys"),
                              json_pack("{si,ss,si}", "pkid", key->pkid, "state",
                                        key_state_name(key_state_of(key->state)), "nsuc",
                                        key->nsuc));
    }
    for (size_t i = 0; i < update->secrets.count; i++)
        json_array_append_new(json_object_get(event, "epochs"),
                              json_integer(update->secrets.items[i].epoch));
}

/* Returns the cause. */
static uint8_t take(struct peer *peer, const struct sbc_msg *update)
{
    struct error err;

    if (!keyring_take_update(&peer->keys, update, &err)) {
        log_warning("%s refuses a PWS Key Update: %s", peer->config->name, err.text);
        return SBC_CAUSE_PARAMETER_INVALID;
    }
    peer->keys.update = ++peer->lab->key_updates;
    return SBC_CAUSE_ACCEPTED;
}

struct sbc_msg key_update_answer(const struct request *request, const struct sbc_msg *update)
{
    /* TS 29.168 clause 4.5: a procedure that is not understood, with criticality reject. */
    static const struct sbc_msg not_understood = {
        .type = SBC_ERROR_INDICATION,
        .has_cause = true,
        .cause = SBC_CAUSE_ABSTRACT_REJECT,
        .has_diagnostics = true,
        .diagnostics = {.has_procedure = true,
                        .has_trigger = true,
                        .has_criticality = true,
                        .procedure = SBC_KEY_UPDATE_PROCEDURE,
                        .trigger = PDU_INITIATING,
                        .criticality = PDU_REJECT},
    };

    if (request->peer->no_key_update)
        return not_understood;
    return (struct sbc_msg){
        .type = SBC_KEY_UPDATE_ACK,
        .transaction = update->transaction,
        .cause = request->refusal == NO_REFUSAL ? take(request->peer, update)
                                                : (uint8_t)request->refusal,
    };
}
