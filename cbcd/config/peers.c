#include "cbcd/config/sections.h"

#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "ngap/ngap.h"

#define HTTP_PORT 80
#define HTTPS_PORT 443
#define N50_MAX_PDU 9000 /* OCUDU's gNB reads 9100 octets at most */
#define N50_PING_SECONDS 60

static const char *const protocol_names[] = {"sbc", "sabp", "cbsp", "n50", NULL};
static const char *const security_names[] = {"auto", "both",      "rel8", "extended",
                                             "none", "quick-tag", NULL};

/* The numbers below `first_ie` are the standard's own, or are left for it. */
static const struct {
    uint16_t port;
    uint16_t extended_ie;
    uint16_t first_ie;
    uint16_t last_ie;
} protocols[PROTOCOL_COUNT] = {
    [PROTOCOL_SBC] = {29168, 65000, 64, UINT16_MAX},
    [PROTOCOL_SABP] = {3452, 65000, 64, UINT16_MAX},
    [PROTOCOL_CBSP] = {48049, 0xf0, 32, UINT8_MAX},
    [PROTOCOL_N50] = {7778, 65000, NGAP_HIGHEST_IE + 1, UINT16_MAX}, /* the port to listen on */
};

/* The keys that only some protocols have. */
static const struct {
    const char *key;
    bool allowed[PROTOCOL_COUNT];
    const char *owners;
} limited_keys[] = {
    {"pool", {[PROTOCOL_SBC] = true, [PROTOCOL_N50] = true}, "sbc and n50"},
    {"transport", {[PROTOCOL_SBC] = true}, "sbc"},
    {"udp_port", {[PROTOCOL_SBC] = true}, "sbc"},
    {"key_update", {[PROTOCOL_SBC] = true}, "sbc"},
    {"pws_iwf", {[PROTOCOL_SBC] = true}, "sbc"},
    {"accept_from",
     {[PROTOCOL_SABP] = true, [PROTOCOL_CBSP] = true, [PROTOCOL_N50] = true},
     "cbsp, sabp and n50"},
    {"repetition_coding", {[PROTOCOL_CBSP] = true}, "cbsp"},
    {"keep_alive", {[PROTOCOL_CBSP] = true, [PROTOCOL_N50] = true}, "cbsp and n50"},
    {"tls", {[PROTOCOL_N50] = true}, "n50"},
    {"api_prefix", {[PROTOCOL_N50] = true}, "n50"},
    {"nf_id", {[PROTOCOL_N50] = true}, "n50"},
};

const char *protocol_name(enum protocol protocol)
{
    return protocol_names[protocol];
}

const char *security_name(enum security security)
{
    return security_names[security];
}

const struct peer_config *config_find_peer(const struct config *config, const char *name)
{
    /* No pool has the name of a peer, so the first match of either kind is the one. */
    for (size_t i = 0; i < config->peer_count; i++) {
        const struct peer_config *peer = &config->peers[i];

        if (strcasecmp(peer->name, name) == 0 || strcasecmp(peer->route, name) == 0)
            return peer;
    }
    return NULL;
}

static bool add_address(const config_setting_t *item, uint16_t default_port,
                        struct address_list *list, struct error *err)
{
    if (list->count == ADDRESS_LIST_MAX)
        return fail_at(item, err, "give at most %d addresses", ADDRESS_LIST_MAX);

    struct address *address = &list->items[list->count];

    if (!setting_address(item, default_port, address, err))
        return false;
    for (const struct address *other = list->items; other < address; other++)
        if (address_equal(other, address))
            return fail_at(item, err, "%s is there twice; remove one", address_label(other).text);
    list->count++;
    return true;
}

static bool add_listen(const config_setting_t *item, const struct key *key, void *config,
                       struct error *err)
{
    struct address_list *list = key_field(key, config);

    return add_address(item, protocols[list - ((struct config *)config)->listen].port, list, err);
}

const struct key listen_keys[] = {
    {"cbsp", setting_list, FIELD(struct config, listen[PROTOCOL_CBSP]), .item = add_listen},
    {"n50", setting_list, FIELD(struct config, listen[PROTOCOL_N50]), .item = add_listen},
    {"sabp", setting_list, FIELD(struct config, listen[PROTOCOL_SABP]), .item = add_listen},
    {0},
};

static bool add_remote(const config_setting_t *item, uint16_t default_port,
                       struct address_list *list, struct error *err)
{
    if (!add_address(item, default_port, list, err))
        return false;
    return !address_is_wildcard(&list->items[list->count - 1]) ||
           fail_at(item, err, "that stands for any host; give the peer's own address");
}

static uint16_t default_port_of(const struct peer_config *peer)
{
    if (peer->protocol == PROTOCOL_N50)
        return peer->tls.ca ? HTTPS_PORT : HTTP_PORT;
    return protocols[peer->protocol].port;
}

static bool add_connect(const config_setting_t *item, const struct key *key, void *peer,
                        struct error *err)
{
    return add_remote(item, default_port_of(peer), key_field(key, peer), err);
}

static bool add_bind(const config_setting_t *item, const struct key *key, void *peer,
                     struct error *err)
{
    return add_address(item, 0, key_field(key, peer), err);
}

static bool add_accept_from(const config_setting_t *item, const struct key *key, void *peer,
                            struct error *err)
{
    struct address_list *list = key_field(key, peer);

    if (!add_remote(item, 0, list, err))
        return false;
    return !address_port(&list->items[list->count - 1]) ||
           fail_at(item, err, "a peer may connect from any port; give its address alone");
}

static enum transport best_sctp(void)
{
    return kernel_has_sctp() ? TRANSPORT_SCTP : TRANSPORT_SCTP_UDP;
}

/* Also sets the defaults that follow from the protocol. */
static bool read_protocol(const config_setting_t *setting, const struct key *key, void *object,
                          struct error *err)
{
    struct peer_config *peer = object;

    if (!setting_choice(setting, key, peer, err))
        return false;
    peer->transport = peer->protocol == PROTOCOL_SBC ? best_sctp() : TRANSPORT_TCP;
    peer->extended_ie = protocols[peer->protocol].extended_ie;
    if (peer->protocol == PROTOCOL_N50) {
        peer->is_5gs = true;
        peer->max_pdu = N50_MAX_PDU;
        peer->keep_alive = N50_PING_SECONDS;
    }
    for (size_t i = 0; i < ARRAY_LEN(limited_keys); i++) {
        const config_setting_t *other =
            config_setting_get_member(config_setting_parent(setting), limited_keys[i].key);

        if (other && !limited_keys[i].allowed[peer->protocol])
            return fail_at(other, err, "it is only for %s peers, and this one speaks %s; remove it",
                           limited_keys[i].owners, protocol_name(peer->protocol));
    }
    return true;
}

/* "auto" stands where TCP would, which SBc never uses. */
static const char *const transport_names[] = {
    [TRANSPORT_TCP] = "auto", [TRANSPORT_SCTP] = "sctp", [TRANSPORT_SCTP_UDP] = "sctp-udp", NULL};

static bool read_transport(const config_setting_t *setting, const struct key *key, void *object,
                           struct error *err)
{
    struct peer_config *peer = object;

    if (!setting_choice(setting, key, peer, err))
        return false;
    if (peer->transport == TRANSPORT_TCP)
        peer->transport = best_sctp();
    return true;
}

static bool read_extended_ie(const config_setting_t *setting, const struct key *key, void *peer,
                             struct error *err)
{
    enum protocol protocol = ((const struct peer_config *)peer)->protocol;
    struct key bounded = *key;

    bounded.min = protocols[protocol].first_ie;
    bounded.max = protocols[protocol].last_ie;
    return setting_number(setting, &bounded, peer, err);
}

/* In the order of the bits of enum lack. */
static const char *const lack_names[] = {"concurrency", "areas", "coordinates", "indications",
                                         NULL};

static bool add_lack(const config_setting_t *item, const struct key *key, void *peer,
                     struct error *err)
{
    unsigned bit = 0;
    const struct key choice = {.name = key->name, .size = sizeof(bit), .words = lack_names};

    if (!setting_choice(item, &choice, &bit, err))
        return false;
    ((struct peer_config *)peer)->lacks |= 1U << bit;
    return true;
}

static bool read_matching(const config_setting_t *setting, const struct key *key, void *peer,
                          struct error *err)
{
    const char *text = NULL;
    regex_t compiled;

    if (!setting_text(setting, &text, err))
        return false;
    if (regcomp(&compiled, key->pattern, REG_EXTENDED | REG_ICASE | REG_NOSUB) != 0)
        abort(); /* out of memory */

    bool matches = regexec(&compiled, text, 0, NULL, 0) == 0;

    regfree(&compiled);
    *(char **)key_field(key, peer) = xstrdup(text);
    return matches || fail_at(setting, err, "%s", key->cure);
}

#define PEER(member) FIELD(struct peer_config, member)

static const struct key tls_keys[] = {
    {"certificate", setting_path, PEER(tls.certificate), .example = "\"tls/cbcf.pem\""},
    {"private_key", setting_path, PEER(tls.private_key), .example = "\"tls/cbcf.key\""},
    {"ca", setting_path, PEER(tls.ca), .example = "\"tls/ca.pem\""},
    {"name", read_matching, PEER(tls_name), .pattern = "^[a-z0-9]([a-z0-9.-]*[a-z])?[a-z0-9]*$",
     .cure = "give a DNS name, like \"amf1.example\""},
    {0},
};

static const struct key peer_keys[] = {
    {"name", setting_name, PEER(name), .example = "\"mme1\"", .unique = "peer name"},
    {"protocol", read_protocol, PEER(protocol), .example = "\"sbc\"", .words = protocol_names},
    {"pool", setting_name, PEER(route)},
    {"transport", read_transport, PEER(transport), .words = transport_names},
    {"udp_port", setting_number, PEER(udp_port), .min = 1, .max = UINT16_MAX},
    {"companion", setting_bool, PEER(companion)},
    {"key_update", setting_bool, PEER(key_update)},
    {"pws_iwf", setting_bool, PEER(is_5gs)},
    {"tls", setting_group, .keys = tls_keys},
    {"api_prefix", read_matching, PEER(api_prefix), .pattern = "^(/[a-z0-9._~%-]+)+$",
     .cure = "give a path with no slash at its end, like \"/amf\""},
    {"nf_id", read_matching, PEER(nf_id), .pattern = "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$",
     .cure = "give a UUID, as uuidgen prints it"},
    {"connect", setting_list, PEER(connect), .item = add_connect},
    {"bind", setting_list, PEER(bind), .item = add_bind},
    {"accept_from", setting_list, PEER(accept_from), .item = add_accept_from},
    {"security", setting_choice, PEER(security), .words = security_names},
    {"repetition_coding", setting_choice, PEER(plain_repetition), WORDS("split", "plain")},
    {"extended_ie", read_extended_ie, PEER(extended_ie)},
    {"max_pdu", setting_number, PEER(max_pdu), .min = MIN_PDU, .max = LINK_MAX_MESSAGE},
    {"timeout", setting_number, PEER(timeout), .min = 1, .max = 300},
    {"keep_alive", setting_number, PEER(keep_alive), .max = 120}, /* all that CBSP can code */
    {"lacks", setting_list, .item = add_lack, .may_be_empty = true},
    {"serves", setting_list, .item = add_served_areas},
    {0},
};

/* Pools and peers share the names of the cell file. A pool is spelt as its first member has it. */
static bool settle_route(const config_setting_t *group, const struct config *config,
                         struct peer_config *peer, struct error *err)
{
    const config_setting_t *pool = config_setting_get_member(group, "pool");

    if (!pool)
        peer->route = xstrdup(peer->name);
    if (config_find_peer(config, peer->name) != peer)
        return fail_at(config_setting_get_member(group, "name"), err,
                       "%s is the name of a pool; give the peer or the pool another", peer->name);

    const struct peer_config *first = pool ? config_find_peer(config, peer->route) : NULL;

    if (first && strcasecmp(first->name, peer->route) == 0)
        return fail_at(pool, err, "%s is the name of a peer; give the pool another", peer->route);
    size_t members = 0;

    for (size_t i = 0; i < config->peer_count && first; i++)
        members += strcasecmp(config->peers[i].route, peer->route) == 0;
    if (members > MAX_POOL_SIZE)
        return fail_at(pool, err, "a pool has at most %d members", MAX_POOL_SIZE);
    if (first && first->protocol != peer->protocol)
        return fail_at(pool, err, "%s would mix protocols; give each a pool of its own",
                       peer->route);
    if (first && first->is_5gs != peer->is_5gs)
        return fail_at(pool, err, "%s would mix MMEs and PWS-IWFs; give them a pool each",
                       peer->route);
    if (first && first->lacks != peer->lacks)
        return fail_at(pool, err,
                       "any member of %s may get a warning; give them all the same \"lacks\"",
                       peer->route);
    if (first)
        memmove(peer->route, first->route, strlen(peer->route));
    return true;
}

static bool has_family_of(const struct address_list *list, const struct address *address)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].any.sa_family == address->any.sa_family)
            return true;
    return false;
}

static bool check_bind(const config_setting_t *bind, const struct peer_config *peer,
                       struct error *err)
{
    if (!peer->connect.count)
        return fail_at(bind, err, "it is only for a peer that has \"connect\"; remove it");
    for (size_t i = 0; i < peer->connect.count; i++)
        if (!has_family_of(&peer->bind, &peer->connect.items[i]))
            return fail_at(bind, err, "none of it can reach %s; add an address of that IP version",
                           address_label(&peer->connect.items[i]).text);
    return true;
}

/* ::ffff:127.0.0.1 is the same host as 127.0.0.1. */
static const char *without_mapping(const char *host)
{
    return strstr(host, "::ffff:") == host && strchr(host, '.') ? strrchr(host, ':') + 1 : host;
}

/* A connection that comes in is known by its protocol and its host alone. */
static bool check_accept_from(const config_setting_t *setting, const struct config *config,
                              const struct peer_config *peer, struct error *err)
{
    const char *protocol = protocol_name(peer->protocol);
    bool ok = true;

    if (!config->listen[peer->protocol].count)
        return fail_at(setting, err,
                       "nothing listens for this peer; add listen = { %s = \"127.0.0.1:%u\"; };",
                       protocol, protocols[peer->protocol].port);
    /* AMFs may share a host, since each has a path of its own. */
    for (size_t i = 0; ok && peer->protocol != PROTOCOL_N50 && i < peer->accept_from.count; i++) {
        struct label host = address_label(&peer->accept_from.items[i]);
        char *claim = xasprintf("%s for %s", without_mapping(host.text), protocol);

        ok = setting_claim(setting, "host", claim, err);
        free(claim);
    }
    return ok;
}

static bool check_addresses(const config_setting_t *group, const struct config *config,
                            const struct peer_config *peer, struct error *err)
{
    const config_setting_t *bind = config_setting_get_member(group, "bind");
    const config_setting_t *accept_from = config_setting_get_member(group, "accept_from");
    bool may_call_in = protocol_serves_like(peer->protocol) != PROTOCOL_SBC;

    if (!peer->connect.count && !(accept_from && may_call_in))
        return fail_at(group, err, "%s has no address; add connect = \"127.0.0.1:%u\";%s",
                       peer->name, default_port_of(peer),
                       may_call_in ? " or accept_from = \"127.0.0.1\";" : "");
    return (!bind || check_bind(bind, peer, err)) &&
           (!accept_from || check_accept_from(accept_from, config, peer, err));
}

bool read_peer(const config_setting_t *group, const struct config *config, struct peer_config *peer,
               struct error *err)
{
    *peer = (struct peer_config){
        .udp_port = SCTP_UDP_PORT, .max_pdu = 32000, .timeout = 3, .keep_alive = 30};
    return setting_members(group, peer_keys, peer, err) && settle_route(group, config, peer, err) &&
           check_addresses(group, config, peer, err) &&
           (peer->security != SECURITY_QUICK_TAG || config->signing.quick_tag_period ||
            fail_at(group, err,
                    "security = \"quick-tag\" needs a quick_tag_period under signing, such as "
                    "86400")) &&
           (!peer->companion || config->signing.companion_id ||
            fail_at(group, err, "companion needs a companion_id under signing, such as 45001"));
}

void free_peer(struct peer_config *peer)
{
    char *texts[] = {peer->name,   peer->route,    peer->tls.certificate, peer->tls.private_key,
                     peer->tls.ca, peer->tls_name, peer->api_prefix,      peer->nf_id};

    for (size_t i = 0; i < ARRAY_LEN(texts); i++)
        free(texts[i]);
    free(peer->serves);
}
