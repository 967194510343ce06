/* What a stock Android phone does with each identifier, by the network of its SIM. */
#ifndef LAB_COUNTRY_H
#define LAB_COUNTRY_H

#include "cbs/cell.h"

#define TRIGGER_ID 4400

enum setting {
    SETTING_NOT_HEARD,
    SETTING_OFF, /* until the user turns it on */
    SETTING_ON,
    SETTING_ALWAYS_ON,
};

enum language_filter {
    FILTER_NONE,
    FILTER_DISPLAY_LANGUAGE,
    FILTER_SPANISH_SWITCH,
};

/* A SIM with no MNC digits stands for its whole country. */
enum setting country_setting(struct plmn sim, uint16_t message_id);
enum language_filter country_filter(struct plmn sim, uint16_t message_id);

/* For how long a stored message makes its copies duplicates. */
int64_t country_window_ms(struct plmn sim);
/* Whether a copy with another text is no duplicate. */
bool country_compares_text(struct plmn sim);

#endif
