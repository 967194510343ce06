/* cbe list: the CBEs that the running cbcd admits, and what each may do. */

#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"

static json_t *view_identifiers(const struct client_config *client)
{
    struct buf text = {0};

    for (size_t i = 0; i < client->message_id_count; i++) {
        const struct id_range *range = &client->message_ids[i];

        buf_printf(&text, "%s%u", i ? "," : "", range->first);
        if (range->last != range->first)
            buf_printf(&text, "-%u", range->last);
    }

    json_t *view = json_string(text.len ? (char *)text.data : "");

    buf_free(&text);
    return view;
}

/* A file's name need not be UTF-8. */
static json_t *view_path(const char *path)
{
    struct error printable;

    error_set(&printable, ERROR_FAILED, "%s", path ? path : "");
    return path ? json_string(printable.text) : json_null();
}

static json_int_t count_running(const struct delivery *delivery, const char *cbe)
{
    const struct open_warning *warning;
    json_int_t count = 0;

    TAILQ_FOREACH (warning, &delivery->warnings, next)
        count += strcmp(warning->record->cbe, cbe) == 0 &&
                 warning_is_running(warning->record, clock_now());
    return count;
}

static json_t *view_cbe(const struct admin_parts *parts, const struct client_config *client)
{
    return json_pack("{s:s, s:o, s:b, s:o, s:i, s:b, s:b, s:o, s:o, s:o?}", "name", client->name,
                     "message_ids", view_identifiers(client), "network_wide", client->network_wide,
                     "area", view_path(client->area), "rate_limit", (int)client->rate_limit,
                     "live_drills", client->live_drills, "signs", client->trust != NULL,
                     "certificate", view_path(client->certificate), "certificate_expires",
                     view_time(cbe_server_expiry(parts->health->cbe_server, client)), "warnings",
                     node_knows_delivery(parts->node)
                         ? json_integer(count_running(parts->delivery, client->name))
                         : NULL);
}

void admin_cbe_list(struct call *call)
{
    const struct config *config = call->parts->transactions->site->config;
    json_t *cbes = json_array();

    for (size_t i = 0; i < config->cbe.client_count; i++)
        json_array_append_new(cbes, view_cbe(call->parts, &config->cbe.clients[i]));
    call_reply(call, cbes, NULL);
}
