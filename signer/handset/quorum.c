/* CA and time updates, which no one CA can make. */
#include <openssl/evp.h>
#include <string.h>

#include "signer/handset/state.h"
#include "signer/p224.h"

#define MIN_CAS 2

static struct vote vote_of(const struct service_message *update, const struct finding *finding)
{
    struct vote vote = {.type = update->type, .pkid = finding->has_pkid ? finding->pkid : -1};

    if (update->type == SERVICE_TIME_UPDATE) {
        vote.sequence = update->time.sequence;
        vote.value = update->time.time;
    } else {
        vote.sequence = update->ca.sequence;
        vote.value = update->ca.ca_id;
        memcpy(vote.public_key, update->ca.public_key, POINT_OCTETS);
    }
    return vote;
}

static bool same_content(const struct vote *a, const struct vote *b)
{
    return a->type == b->type && a->sequence == b->sequence && a->value == b->value &&
           memcmp(a->public_key, b->public_key, POINT_OCTETS) == 0;
}

static void cast(struct ballot *ballot, const struct vote *vote)
{
    for (size_t i = 0; i < MAX_VOTES; i++)
        if (same_content(&ballot->votes[i], vote) && ballot->votes[i].pkid == vote->pkid)
            return;
    ballot->votes[ballot->next] = *vote;
    ballot->next = (ballot->next + 1) % MAX_VOTES;
}

static bool seconds_it(const struct ballot *ballot, const struct vote *vote, bool has_update_ca)
{
    for (size_t i = 0; i < MAX_VOTES; i++) {
        const struct vote *other = &ballot->votes[i];
        bool has_two_pkids = other->pkid >= 0 && vote->pkid >= 0 && other->pkid != vote->pkid;

        if (same_content(other, vote) && (has_update_ca || has_two_pkids))
            return true;
    }
    return false;
}

static bool has_quorum(const struct pws_handset *handset, const struct trusted_ca *ca,
                       const struct vote *vote)
{
    for (size_t i = 0; i < handset->ca_count; i++) {
        const struct trusted_ca *other = &handset->cas[i];

        if (other != ca &&
            seconds_it(&handset->ballots[i], vote, ca->is_update_ca || other->is_update_ca))
            return true;
    }
    return false;
}

static bool is_point(const uint8_t point[POINT_OCTETS])
{
    EVP_PKEY *key = p224_key_of_point(point);
    bool is = key != NULL;

    EVP_PKEY_free(key);
    return is;
}

/* A CA that is replaced keeps its mark, and one that is added has none. */
static bool update_ca(struct pws_handset *handset, const struct ca_update *update)
{
    static const uint8_t revocation[POINT_OCTETS];
    const struct trusted_ca *old = find_ca(handset->cas, handset->ca_count, update->ca_id);
    struct trusted_ca ca = {.id = update->ca_id,
                            .is_update_ca = old && old->is_update_ca,
                            .sai = handset->ca_sais[update->ca_id]};

    memcpy(ca.public_key, update->public_key, POINT_OCTETS);
    if (memcmp(ca.public_key, revocation, POINT_OCTETS) != 0)
        return is_point(ca.public_key) && set_ca(handset, &ca) == PWS_OK;
    if (old && handset->ca_count <= MIN_CAS)
        return false;
    if (old)
        remove_ca(handset, old);
    return true;
}

bool count_vote(struct pws_handset *handset, const struct service_message *update,
                const struct finding *finding, int64_t callers_now)
{
    bool is_time = update->type == SERVICE_TIME_UPDATE;
    uint32_t *last = is_time ? &handset->config.time_sequence : &handset->config.ca_sequence;
    const struct trusted_ca *ca =
        find_ca(handset->cas, handset->ca_count, finding->certificate.ca_id);
    const struct vote vote = vote_of(update, finding);

    if (!finding->certificate.sai || !ca || vote.sequence <= *last)
        return false;
    cast(&handset->ballots[ca - handset->cas], &vote);
    if (!has_quorum(handset, ca, &vote))
        return false;
    if (is_time)
        handset->clock_offset = update->time.time - callers_now;
    else if (!update_ca(handset, &update->ca))
        return false;
    *last = vote.sequence;
    return true;
}
