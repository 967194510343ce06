#include "n50/bodies.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "n50/identities.h"
#include "n50/multipart.h"

#define JSON_TYPE "application/json"
#define NGAP_TYPE "application/vnd.3gpp.ngap"
#define CONTENT_ID "n2"
#define FEATURES "40" /* feature 7: it follows 307 and 308 (TS 29.518 clause 6.1.8) */

void n50_body_free(struct n50_body *body)
{
    free(body->type);
    buf_free(&body->octets);
    body->type = NULL;
}

struct n50_pws n50_pws_of(const struct ngap_msg *msg, const struct buf *pdu)
{
    return (struct n50_pws){
        ngap_procedure_code(msg->type), msg->message_id, msg->serial, {pdu->data, pdu->len}};
}

/* These two release the JSON. */

static struct n50_body json_body(const char *type, json_t *json)
{
    struct n50_body body = {.type = xstrdup(type)};
    char *text = json_dumps(json, JSON_COMPACT);

    buf_add(&body.octets, text, strlen(text));
    free(text);
    json_decref(json);
    return body;
}

static struct n50_body multipart_body(json_t *json, struct pdu_octets pdu)
{
    struct n50_body root = json_body(JSON_TYPE, json);
    const struct multipart multipart = {
        .parts = {{.type = slice_of(JSON_TYPE),
                   .content = {(char *)root.octets.data, root.octets.len}},
                  {slice_of(NGAP_TYPE), slice_of(CONTENT_ID), {(const char *)pdu.data, pdu.len}}},
        .count = 2,
    };
    struct n50_body body = {0};

    body.type = multipart_write(&multipart, &body.octets);
    n50_body_free(&root);
    return body;
}

/* The JSON object that is the body, or its first part. The caller releases it. */
static json_t *read_root(struct n50_content content, struct multipart *multipart, struct error *err)
{
    struct slice text = {content.len ? (const char *)content.data : "", content.len};
    json_error_t why;

    multipart->count = 0;
    if (media_type_is(slice_of(content.type), "multipart/related")) {
        if (!multipart_read(content.type, text, multipart, err))
            return NULL;
        text = multipart->parts->content;
    }

    json_t *root = json_loadb(text.data, text.len, 0, &why);

    if (json_is_object(root))
        return root;
    error_set(err, ERROR_MALFORMED, "the JSON is broken: %s", root ? "it is no object" : why.text);
    text_make_printable(err->text);
    json_decref(root);
    return NULL;
}

static const char *text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static json_t *true_or_absent(bool flag)
{
    return flag ? json_true() : NULL;
}

static json_t *pws_to_json(const struct n50_pws *pws)
{
    return json_pack("{sisis{sis{ss}}}", "messageIdentifier", pws->message_id, "serialNumber",
                     pws->serial, "pwsContainer", "ngapMessageType", pws->procedure, "ngapData",
                     "contentId", CONTENT_ID);
}

/* The PDU says again what the numbers here do, and only the PDU is acted on. */
static bool read_pws(const json_t *info, const struct multipart *multipart, struct n50_pws *pws,
                     struct error *err)
{
    const json_t *container = json_object_get(info, "pwsContainer");
    const char *id = text_at(json_object_get(container, "ngapData"), "contentId");
    const struct part *part = multipart_find(multipart, id);

    if (!id)
        return malformed(err, "pwsInfo.pwsContainer.ngapData.contentId is missing");
    if (!part)
        return malformed(err, "no part has the Content-Id that ngapData names");
    *pws = (struct n50_pws){
        .procedure = (uint8_t)json_integer_value(json_object_get(container, "ngapMessageType")),
        .message_id = (uint16_t)json_integer_value(json_object_get(info, "messageIdentifier")),
        .serial = (uint16_t)json_integer_value(json_object_get(info, "serialNumber")),
        .pdu = {(const uint8_t *)part->content.data, part->content.len},
    };
    return true;
}

static bool read_tais(const json_t *parent, const char *key, struct sbc_tais *tais,
                      struct pdu_memory *memory, struct error *err)
{
    return n50_tais_from_json(json_object_get(parent, key), tais, memory, err) ||
           fail_within(err, "%s", key);
}

static bool read_nodes(const json_t *parent, const char *key, struct sbc_nodes *nodes,
                       struct pdu_memory *memory, struct error *err)
{
    return n50_nodes_from_json(json_object_get(parent, key), nodes, memory, err) ||
           fail_within(err, "%s", key);
}

struct n50_body n50_write_transfer(const struct n50_transfer *transfer)
{
    json_t *info = pws_to_json(&transfer->pws);

    json_object_update_new(info, json_pack("{so*ss*}", "sendRanResponse",
                                           true_or_absent(transfer->wants_responses), "nfId",
                                           transfer->nf_id));
    return multipart_body(
        json_pack("{so*so*sss{ssso}ss}", "taiList", n50_tais_to_json(transfer->tais),
                  "globalRanNodeList", n50_nodes_to_json(transfer->nodes), "ratSelector",
                  transfer->rat == RAT_NR ? "NR" : "E-UTRA", "n2Information", "n2InformationClass",
                  "PWS", "pwsInfo", info, "supportedFeatures", FEATURES),
        transfer->pws.pdu);
}

static bool read_rat(const char *selector, struct n50_transfer *transfer, struct error *err)
{
    if (transfer->nodes.count)
        transfer->rat = transfer->nodes.items->kind == SBC_NODE_GNB ? RAT_NR : RAT_LTE;
    else if (selector && (strcmp(selector, "NR") == 0 || strcmp(selector, "E-UTRA") == 0))
        transfer->rat = *selector == 'N' ? RAT_NR : RAT_LTE;
    else
        return malformed(err, "ratSelector must be NR or E-UTRA");
    return true;
}

bool n50_read_transfer(struct n50_content content, struct n50_transfer *transfer,
                       struct pdu_memory *memory, struct error *err)
{
    struct multipart multipart;
    json_t *root = read_root(content, &multipart, err);
    const json_t *info = json_object_get(json_object_get(root, "n2Information"), "pwsInfo");

    *transfer = (struct n50_transfer){.wants_responses =
                                          json_is_true(json_object_get(info, "sendRanResponse"))};

    bool ok = root && read_pws(info, &multipart, &transfer->pws, err) &&
              read_tais(root, "taiList", &transfer->tais, memory, err) &&
              read_nodes(root, "globalRanNodeList", &transfer->nodes, memory, err) &&
              read_rat(text_at(root, "ratSelector"), transfer, err);

    json_decref(root);
    return ok;
}

struct n50_body n50_write_acceptance(const struct n50_pws *pws,
                                     const struct n50_acceptance *acceptance)
{
    return json_body(JSON_TYPE,
                     json_pack("{sss{sisisiso*so*}}", "result", "N2_INFO_TRANSFER_INITIATED",
                               "pwsRspData", "ngapMessageType", pws->procedure, "messageIdentifier",
                               pws->message_id, "serialNumber", pws->serial, "unknownTaiList",
                               n50_tais_to_json(acceptance->unknown_tais), "n2PwsSubMissInd",
                               true_or_absent(acceptance->subscription_missing)));
}

bool n50_read_acceptance(struct n50_content content, struct n50_acceptance *acceptance,
                         struct pdu_memory *memory, struct error *err)
{
    *acceptance = (struct n50_acceptance){0};
    if (!content.len)
        return true;

    struct multipart multipart;
    json_t *root = read_root(content, &multipart, err);
    const json_t *data = json_object_get(root, "pwsRspData");
    /* The schema of TS 29.518 spells it in one way, and its table in the other. */
    const char *key = json_object_get(data, "unknownTAIList") ? "unknownTAIList" : "unknownTaiList";
    bool ok = root && read_tais(data, key, &acceptance->unknown_tais, memory, err);

    acceptance->subscription_missing = json_is_true(json_object_get(data, "n2PwsSubMissInd"));
    json_decref(root);
    return ok;
}

struct n50_body n50_write_problem(const struct n50_problem *problem)
{
    char *detail = xstrdup(problem->detail);

    text_make_printable(detail); /* it may have been cut inside a character */

    json_t *details = json_pack("{siss*ss}", "status", problem->status, "cause",
                                *problem->cause ? problem->cause : NULL, "detail", detail);

    free(detail);
    if (problem->pws_cause == N50_NO_CAUSE)
        return json_body("application/problem+json", details);
    return json_body(JSON_TYPE, json_pack("{sos{si}}", "error", details, "pwsErrorInfo",
                                          "namfCause", problem->pws_cause));
}

static void copy_printable(char *to, size_t size, const char *text)
{
    snprintf(to, size, "%s", text ? text : "");
    text_make_printable(to);
}

struct n50_problem n50_read_problem(unsigned status, struct n50_content content)
{
    struct n50_problem problem = {.status = status, .pws_cause = N50_NO_CAUSE};
    struct multipart multipart;
    struct error unused;
    json_t *root = read_root(content, &multipart, &unused);
    const json_t *details = json_object_get(root, "error") ? json_object_get(root, "error") : root;
    const json_t *cause = json_object_get(json_object_get(root, "pwsErrorInfo"), "namfCause");
    const char *detail = text_at(details, "detail");

    if (json_is_integer(cause) && (uint64_t)json_integer_value(cause) <= UINT8_MAX)
        problem.pws_cause = (int)json_integer_value(cause);
    copy_printable(problem.cause, sizeof(problem.cause), text_at(details, "cause"));
    copy_printable(problem.detail, sizeof(problem.detail),
                   detail ? detail : text_at(details, "title"));
    json_decref(root);
    return problem;
}

const char *n50_class_name(enum n50_class kind)
{
    return kind == N50_RESPONSES ? "PWS-BCAL" : "PWS-RF";
}

struct n50_body n50_write_subscription(enum n50_class kind, const char *callback, const char *nf_id)
{
    return json_body(JSON_TYPE, json_pack("{ssssss*ss}", "n2InformationClass", n50_class_name(kind),
                                          "n2NotifyCallbackUri", callback, "nfId", nf_id,
                                          "supportedFeatures", FEATURES));
}

char *n50_read_subscription(struct n50_content content, enum n50_class *kind, struct error *err)
{
    struct multipart multipart;
    json_t *root = read_root(content, &multipart, err);
    const char *name = text_at(root, "n2InformationClass");
    const char *uri = text_at(root, "n2NotifyCallbackUri");
    char *callback = NULL;

    for (enum n50_class known = 0; name && uri && known < N50_CLASS_COUNT; known++) {
        if (!callback && strcmp(name, n50_class_name(known)) == 0) {
            *kind = known;
            callback = xstrdup(uri);
        }
    }
    if (root && !callback)
        error_set(err, ERROR_MALFORMED,
                  "it needs a callback URI, and the class PWS-BCAL or PWS-RF");
    json_decref(root);
    return callback;
}

struct n50_body n50_write_subscription_id(const char *id)
{
    return json_body(JSON_TYPE, json_pack("{ss}", "n2NotifySubscriptionId", id));
}

char *n50_read_subscription_id(struct n50_content content)
{
    struct multipart multipart;
    struct error unused;
    json_t *root = read_root(content, &multipart, &unused);
    const char *text = text_at(root, "n2NotifySubscriptionId");
    char *id = text ? xstrdup(text) : NULL;

    json_decref(root);
    return id;
}

struct n50_body n50_write_notification(const struct n50_notification *notification,
                                       enum n50_class kind, const char *subscription_id)
{
    json_t *info = pws_to_json(&notification->pws);
    json_t *senders = n50_nodes_to_json(notification->sender);

    json_object_update_new(
        info, json_pack("{so*}", "bcEmptyAreaList", n50_nodes_to_json(notification->empty_nodes)));

    json_t *root = json_pack("{sss{ssso}sO*}", "n2NotifySubscriptionId", subscription_id,
                             "n2InfoContainer", "n2InformationClass", n50_class_name(kind),
                             "pwsInfo", info, "ranNodeId", json_array_get(senders, 0));

    json_decref(senders);
    return multipart_body(root, notification->pws.pdu);
}

bool n50_read_notification(struct n50_content content, struct n50_notification *notification,
                           struct pdu_memory *memory, struct error *err)
{
    struct multipart multipart;
    json_t *root = read_root(content, &multipart, err);
    const json_t *info = json_object_get(json_object_get(root, "n2InfoContainer"), "pwsInfo");
    json_t *senders = json_pack("[O*]", json_object_get(root, "ranNodeId"));
    bool ok = root && read_pws(info, &multipart, &notification->pws, err) &&
              read_nodes(info, "bcEmptyAreaList", &notification->empty_nodes, memory, err) &&
              (n50_nodes_from_json(senders, &notification->sender, memory, err) ||
               fail_within(err, "ranNodeId"));

    json_decref(senders);
    json_decref(root);
    return ok;
}
