/*
 * How strictly this process reads configuration files. By default reading ends at the first
 * mistake. The choice is made before any thread starts.
 */
#ifndef CBCD_CONFIG_MISTAKES_H
#define CBCD_CONFIG_MISTAKES_H

#include <stddef.h>

#include "base/error.h"

#define MAX_MISTAKES 100

struct mistakes {
    struct error *items;
    size_t count;
    struct unreadable_file {
        char *path;
        struct error why;
    } * files;
    size_t file_count;
};

/* From now on reading goes on after a mistake, and lists each in `list`; with NULL it does not. */
void mistakes_collect(struct mistakes *list);
void mistakes_free(struct mistakes *list);
/* Lists it unless it is there already, or the list is full. */
void mistakes_add(struct mistakes *list, const struct error *mistake);

/* For the readers. */

/* Lists the mistake if they are collected, and returns whether to read on. */
bool mistakes_read_on(const struct error *mistake);
bool mistakes_are_collected(void);
/* A file that a setting names cannot be read. Its own reader will fail, if it is ever reached. */
void mistakes_note_file(const char *path, const struct error *why);

/* From now on, a mistake that is tolerated is logged. */
void mistakes_log_tolerated(void);
/* A mistake with which earlier releases ran. A check fails on it, and a start does not. */
void mistakes_tolerate(const struct error *mistake);

#endif
