#include "cbsp/layout.h"

#include <stddef.h>

#include "base/mem.h"

#define AT(member) offsetof(struct cbsp_msg, member)

static const struct ie_layout ies[CBSP_LAST_STANDARD_IEI + 1] = {
    [IEI_CONTENT] = {"Message Content", FORM_PAGE, 0, 0, 0},
    [IEI_OLD_SERIAL] = {"Old Serial Number", FORM_WORD, AT(old_serial), AT(has_old_serial), 0xffff},
    [IEI_NEW_SERIAL] = {"New Serial Number", FORM_WORD, AT(new_serial), AT(has_new_serial), 0xffff},
    [IEI_CELLS] = {"Cell List", FORM_LIST, AT(cells), 0, 0},
    [IEI_CATEGORY] = {"Category", FORM_OCTET, AT(category), 0, CBSP_CATEGORY_NORMAL},
    [IEI_REPETITION] = {"Repetition Period", FORM_REPETITION, 0, 0, 0},
    [IEI_BROADCASTS] = {"Number of Broadcasts Requested", FORM_WORD, AT(broadcasts), 0, 0xffff},
    [IEI_COMPLETED] = {"Number of Broadcasts Completed List", FORM_LIST, AT(completed), 0, 0},
    [IEI_FAILURES] = {"Failure List", FORM_LIST, AT(failures), 0, 0},
    [IEI_LOADS] = {"Radio Resource Loading List", FORM_LIST, AT(loads), 0, 0},
    [IEI_CAUSE] = {"Cause", FORM_OCTET, AT(cause), 0, 0xff},
    [IEI_DCS] = {"Data Coding Scheme", FORM_OCTET, AT(content.dcs), 0, 0xff},
    [IEI_RECOVERY] = {"Recovery Indication", FORM_NIBBLE, AT(recovery), 0, CBSP_DATA_LOST},
    [IEI_MESSAGE_ID] = {"Message Identifier", FORM_WORD, AT(message_id), AT(has_message_id),
                        0xffff},
    [IEI_EMERGENCY] = {"Emergency Indicator", FORM_EMERGENCY, 0, 0, 0},
    [IEI_WARNING_TYPE] = {"Warning Type", FORM_WORD, AT(warning_type), 0, 0xffff},
    [IEI_SECURITY] = {"Warning Security Information", FORM_SECURITY, 0, 0, 0},
    [IEI_CHANNEL] = {"Channel Indicator", FORM_NIBBLE, AT(channel), AT(has_channel),
                     CBSP_CHANNEL_EXTENDED},
    [IEI_PAGE_COUNT] = {"Number of Pages", FORM_OCTET, AT(content.page_count), 0, CBS_MAX_PAGES},
    [IEI_SCHEDULE_PERIOD] = {"Schedule Period", FORM_OCTET, AT(schedule_period),
                             AT(has_schedule_period), 40},
    [IEI_RESERVED_SLOTS] = {"Number of Reserved Slots", FORM_OCTET, AT(reserved_slots),
                            AT(has_reserved_slots), 40},
    [IEI_BROADCAST_TYPE] = {"Broadcast Message Type", FORM_NIBBLE, AT(broadcast_type),
                            AT(has_broadcast_type), CBSP_BROADCAST_EMERGENCY},
    [IEI_WARNING_PERIOD] = {"Warning Period", FORM_OCTET, AT(warning_period), 0,
                            CBSP_MAX_WARNING_CODE},
    [IEI_KEEP_ALIVE] = {"Keep Alive Repetition Period", FORM_OCTET, AT(keep_alive_period), 0,
                        CBSP_MAX_KEEP_ALIVE_CODE},
};

#define MAYBE(iei) (SLOT_OPTIONAL | (iei))
#define IF_CBS(iei) (SLOT_CBS | (iei))
#define IF_EMERGENCY(iei) (SLOT_EMERGENCY | (iei))

static const struct message_layout messages[] = {
    [CBSP_WRITE_REPLACE] = {"WRITE-REPLACE",
                            CBSP_WRITE_REPLACE,
                            {IEI_MESSAGE_ID, IEI_NEW_SERIAL, MAYBE(IEI_OLD_SERIAL), IEI_CELLS,
                             IF_CBS(IEI_CHANNEL), IF_CBS(IEI_CATEGORY), IF_CBS(IEI_REPETITION),
                             IF_CBS(IEI_BROADCASTS), IF_CBS(IEI_PAGE_COUNT), IF_CBS(IEI_DCS),
                             IF_CBS(IEI_CONTENT), IF_EMERGENCY(IEI_EMERGENCY),
                             IF_EMERGENCY(IEI_WARNING_TYPE), IF_EMERGENCY(IEI_SECURITY),
                             IF_EMERGENCY(IEI_WARNING_PERIOD)}},
    [CBSP_WRITE_REPLACE_COMPLETE] = {"WRITE-REPLACE COMPLETE",
                                     CBSP_WRITE_REPLACE,
                                     {IEI_MESSAGE_ID, IEI_NEW_SERIAL, MAYBE(IEI_OLD_SERIAL),
                                      MAYBE(IEI_COMPLETED), MAYBE(IEI_CELLS), MAYBE(IEI_CHANNEL)}},
    [CBSP_WRITE_REPLACE_FAILURE] = {"WRITE-REPLACE FAILURE",
                                    CBSP_WRITE_REPLACE,
                                    {IEI_MESSAGE_ID, IEI_NEW_SERIAL, MAYBE(IEI_OLD_SERIAL),
                                     IEI_FAILURES, MAYBE(IEI_COMPLETED), MAYBE(IEI_CELLS),
                                     MAYBE(IEI_CHANNEL)}},
    [CBSP_KILL] = {"KILL",
                   CBSP_KILL,
                   {IEI_MESSAGE_ID, IEI_OLD_SERIAL, IEI_CELLS, MAYBE(IEI_CHANNEL)}},
    [CBSP_KILL_COMPLETE] = {"KILL COMPLETE",
                            CBSP_KILL,
                            {IEI_MESSAGE_ID, IEI_OLD_SERIAL, MAYBE(IEI_COMPLETED), MAYBE(IEI_CELLS),
                             MAYBE(IEI_CHANNEL)}},
    [CBSP_KILL_FAILURE] = {"KILL FAILURE",
                           CBSP_KILL,
                           {IEI_MESSAGE_ID, IEI_OLD_SERIAL, IEI_FAILURES, MAYBE(IEI_COMPLETED),
                            MAYBE(IEI_CELLS), MAYBE(IEI_CHANNEL)}},
    [CBSP_LOAD_QUERY] = {"LOAD QUERY", CBSP_LOAD_QUERY, {IEI_CELLS, IEI_CHANNEL}},
    [CBSP_LOAD_QUERY_COMPLETE] = {"LOAD QUERY COMPLETE", CBSP_LOAD_QUERY, {IEI_LOADS, IEI_CHANNEL}},
    [CBSP_LOAD_QUERY_FAILURE] = {"LOAD QUERY FAILURE",
                                 CBSP_LOAD_QUERY,
                                 {IEI_FAILURES, IEI_CHANNEL, MAYBE(IEI_LOADS)}},
    [CBSP_STATUS_QUERY] = {"MESSAGE STATUS QUERY",
                           CBSP_STATUS_QUERY,
                           {IEI_MESSAGE_ID, IEI_OLD_SERIAL, IEI_CELLS, IEI_CHANNEL}},
    [CBSP_STATUS_QUERY_COMPLETE] = {"MESSAGE STATUS QUERY COMPLETE",
                                    CBSP_STATUS_QUERY,
                                    {IEI_MESSAGE_ID, IEI_OLD_SERIAL, IEI_COMPLETED, IEI_CHANNEL}},
    [CBSP_STATUS_QUERY_FAILURE] = {"MESSAGE STATUS QUERY FAILURE",
                                   CBSP_STATUS_QUERY,
                                   {IEI_MESSAGE_ID, IEI_OLD_SERIAL, IEI_FAILURES, IEI_CHANNEL,
                                    MAYBE(IEI_COMPLETED)}},
    [CBSP_SET_DRX] = {"SET-DRX",
                      CBSP_SET_DRX,
                      {IEI_CELLS, IEI_CHANNEL, MAYBE(IEI_SCHEDULE_PERIOD),
                       MAYBE(IEI_RESERVED_SLOTS)}},
    [CBSP_SET_DRX_COMPLETE] = {"SET-DRX COMPLETE", CBSP_SET_DRX, {IEI_CELLS, IEI_CHANNEL}},
    [CBSP_SET_DRX_FAILURE] = {"SET-DRX FAILURE",
                              CBSP_SET_DRX,
                              {IEI_FAILURES, MAYBE(IEI_CELLS), IEI_CHANNEL}},
    [CBSP_RESET] = {"RESET", CBSP_RESET, {IEI_CELLS}},
    [CBSP_RESET_COMPLETE] = {"RESET COMPLETE", CBSP_RESET, {IEI_CELLS}},
    [CBSP_RESET_FAILURE] = {"RESET FAILURE", CBSP_RESET, {IEI_FAILURES, MAYBE(IEI_CELLS)}},
    [CBSP_RESTART] = {"RESTART",
                      CBSP_UNKNOWN,
                      {IEI_CELLS, SLOT_ASSUMED | IEI_BROADCAST_TYPE, SLOT_ASSUMED | IEI_RECOVERY}},
    [CBSP_FAILURE] = {"FAILURE", CBSP_UNKNOWN, {IEI_FAILURES, SLOT_ASSUMED | IEI_BROADCAST_TYPE}},
    [CBSP_ERROR_INDICATION] = {"ERROR INDICATION",
                               CBSP_UNKNOWN,
                               {IEI_CAUSE, MAYBE(IEI_MESSAGE_ID), MAYBE(IEI_NEW_SERIAL),
                                MAYBE(IEI_OLD_SERIAL), MAYBE(IEI_CHANNEL)}},
    [CBSP_KEEP_ALIVE] = {"KEEP-ALIVE", CBSP_KEEP_ALIVE, {IEI_KEEP_ALIVE}},
    [CBSP_KEEP_ALIVE_COMPLETE] = {"KEEP-ALIVE COMPLETE", CBSP_KEEP_ALIVE, {0}},
};

const struct ie_layout *cbsp_ie_layout(unsigned iei)
{
    return iei > 0 && iei < ARRAY_LEN(ies) ? &ies[iei] : NULL;
}

const struct message_layout *cbsp_message_layout(unsigned type)
{
    return type > 0 && type < ARRAY_LEN(messages) ? &messages[type] : NULL;
}

bool cbsp_slot_applies(unsigned slot, const struct cbsp_msg *msg)
{
    return !(slot & (msg->emergency ? SLOT_CBS : SLOT_EMERGENCY));
}

const char *cbsp_type_name(enum cbsp_type type)
{
    const struct message_layout *layout = cbsp_message_layout(type);

    return layout ? layout->name : "unknown message";
}

enum cbsp_type cbsp_request_of(enum cbsp_type type)
{
    const struct message_layout *layout = cbsp_message_layout(type);

    return layout && layout->request != type ? layout->request : CBSP_UNKNOWN;
}

const char *cbsp_cause_text(unsigned cause)
{
    static const char *const texts[] = {
        "parameter not recognised",
        "parameter value invalid",
        "message reference not identified",
        "cell identity not valid",
        "unrecognised message",
        "mandatory element missing",
        "BSC capacity exceeded",
        "cell memory exceeded",
        "BSC memory exceeded",
        "cell broadcast not supported",
        "cell broadcast not operational",
        "incompatible DRX parameter",
        "extended channel not supported",
        "message reference already used",
        "unspecified error",
        "LAI or LAC not valid",
    };

    return cause < ARRAY_LEN(texts) ? texts[cause] : "unknown cause";
}
