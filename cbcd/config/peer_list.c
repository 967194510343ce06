/* The list of peers as a whole. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/config/config.h"
#include "cbcd/config/mistakes.h"
#include "cbcd/config/sections.h"

#define MAX_PEERS 10000

/* Two entries for one peer write each warning twice, and a reset by one clears the other's. */
static void check_own_address(const config_setting_t *connect, const struct peer_config *peer,
                              const struct address *address)
{
    struct label label = address_label(address);
    char *claim =
        peer->transport == TRANSPORT_SCTP_UDP
            ? xasprintf("%s (SCTP over UDP port %u)", label.text, peer->udp_port)
            : xasprintf("%s (%s)", label.text, peer->transport == TRANSPORT_SCTP ? "SCTP" : "TCP");
    const config_setting_t *first = setting_claimant(connect, "address", claim);
    const char *other = "another peer";
    struct error err;

    if (first) {
        config_setting_lookup_string(config_setting_parent(first), "name", &other);
        error_set(&err, ERROR_MALFORMED,
                  "%s has the same address as %.64s, %s; give each peer its own",
                  peer->name ? peer->name : "this peer", other, claim);
        setting_blame(connect, &err);
        mistakes_tolerate(&err);
    }
    free(claim);
}

bool add_peer(const config_setting_t *group, const struct key *key, void *object, struct error *err)
{
    struct config *config = object;

    (void)key;
    if (config->peer_count == MAX_PEERS)
        return fail_at(group, err, "there are more than the limit of %d", MAX_PEERS);

    struct peer_config *peer = ARRAY_ADD(config->peers, config->peer_count);
    bool ok = read_peer(group, config, peer, err);

    /* AMFs behind one proxy share its address, and differ in their prefix. */
    for (size_t i = 0; i < peer->connect.count && !config_setting_get_member(group, "api_prefix");
         i++)
        check_own_address(config_setting_get_member(group, "connect"), peer,
                          &peer->connect.items[i]);
    if (!ok) { /* reading may go on, and later peers are compared with this one's names */
        free(peer->route);
        peer->route = xstrdup("");
        peer->name = peer->name ? peer->name : xstrdup("");
    }
    return ok;
}
