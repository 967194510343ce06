#include "cbcd/delivery/adapter.h"

#include "base/mem.h"

const struct adapter *adapter_of(enum protocol protocol)
{
    static const struct adapter *const adapters[PROTOCOL_COUNT] = {&adapter_sbc, &adapter_sabp,
                                                                   &adapter_cbsp, &adapter_n50};

    return adapters[protocol];
}

const char *cause_text(enum protocol protocol, unsigned cause)
{
    static const char *const own[] = {
        "no cause given",
        "no answer",
        "left out of the peer's answer",
        "the answer could not be read",
        "the cell has reported a failure",
        "the base station scheduled nothing",
        "the request could not be encoded",
        "left out of the base station's report",
        "the base station has not reported the stop",
        "higher-ranking warnings fill the broadcast channel",
        "the peer lacks areas, and the warning is not for all its cells",
        "not confirmed: the base station's response names no cell",
    };

    if (cause < CAUSE_NONE)
        return adapter_of(protocol)->cause_text(cause);
    return own[cause - CAUSE_NONE < ARRAY_LEN(own) ? cause - CAUSE_NONE : 0];
}
