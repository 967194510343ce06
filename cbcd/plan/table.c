#include "cbcd/plan/table.h"

#include <csv.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/mem.h"

#define MAX_FILE_OCTETS ((size_t)1 << 30)
#define MAX_TITLE_LINES 50
#define SEPARATORS ",;\t|"
#define ABSENT SIZE_MAX

#define malformed(err, ...) fail_as(err, ERROR_MALFORMED, __VA_ARGS__)

/* One row of the file. A line end inside quotes does not end it. */
struct record {
    struct buf text; /* the fields, each with its NUL */
    size_t *starts;
    size_t count;
    bool complete;
};

struct table {
    const struct table_column *columns;
    size_t column_count;
    size_t places[TABLE_MAX_COLUMNS]; /* each column's field, or ABSENT */
    size_t width;
    char separator;
    const char *next;
    unsigned line; /* of `next` */
    struct record record;
};

/* Spreadsheets pad with no-break spaces too. */
static void on_field(void *data, size_t len, void *context)
{
    struct record *record = context;
    const char *text = data;

    while (len > 0 && (*text == ' ' || (len > 1 && memcmp(text, "\xc2\xa0", 2) == 0))) {
        len -= *text == ' ' ? 1 : 2;
        text += *text == ' ' ? 1 : 2;
    }
    while (len > 0 && (text[len - 1] == ' ' || (len > 1 && !memcmp(text + len - 2, "\xc2\xa0", 2))))
        len -= text[len - 1] == ' ' ? 1 : 2;
    *ARRAY_ADD(record->starts, record->count) = record->text.len;
    memcpy(buf_extend(&record->text, len + 1), len ? text : "", len);
}

static void on_record(int terminator, void *record)
{
    (void)terminator;
    ((struct record *)record)->complete = true;
}

static void start_parser(struct csv_parser *parser, char separator)
{
    csv_init(parser, CSV_REPALL_NL);
    csv_set_delim(parser, (unsigned char)separator);
    csv_set_blk_size(parser, 65536);
}

static const char *field(const struct record *record, size_t place)
{
    return place < record->count ? (const char *)record->text.data + record->starts[place] : "";
}

static void clear_record(struct record *record)
{
    record->text.len = 0;
    record->count = 0;
    record->complete = false;
}

/* Feeds the parser the line at `text`, and returns the next. */
static const char *parse_line(struct csv_parser *parser, const char *text, struct record *record)
{
    const char *end = strchrnul(text, '\n');

    csv_parse(parser, text, (size_t)(end - text), on_field, on_record, record);
    csv_parse(parser, "\n", 1, on_field, on_record, record);
    return *end ? end + 1 : end;
}

static const char *skip_punctuation(const char *text)
{
    while (*text && isascii(*text) && !isalnum((unsigned char)*text))
        text++;
    return text;
}

static bool is_heading(const char *text, const char *name)
{
    for (; name; text++, name++) {
        text = skip_punctuation(text);
        name = skip_punctuation(name);
        if (tolower((unsigned char)*text) != *name)
            return false;
        if (!*name)
            return true;
    }
    return false;
}

static size_t find_heading(const struct record *record, const char *name, size_t from)
{
    for (size_t place = from; place < record->count; place++)
        if (is_heading(field(record, place), name))
            return place;
    return ABSENT;
}

/* Reads the next line as a header. Returns how many required columns it lacks, and the first. */
static size_t try_header(struct table *table, const char **lacking)
{
    struct csv_parser parser;
    size_t missing = 0;

    start_parser(&parser, table->separator);
    clear_record(&table->record);
    parse_line(&parser, table->next, &table->record);
    csv_free(&parser);
    table->width = table->record.count;
    for (size_t i = 0; i < table->column_count; i++) {
        const struct table_column *column = &table->columns[i];

        table->places[i] = find_heading(&table->record, column->name, 0);
        if (table->places[i] == ABSENT)
            table->places[i] = find_heading(&table->record, column->alias, 0);
        if (table->places[i] == ABSENT && column->required && missing++ == 0)
            *lacking = column->name;
    }
    return missing;
}

static void skip_line(struct table *table)
{
    table->next = strchrnul(table->next, '\n');
    table->next += *table->next != '\0';
    table->line++;
}

static bool check_header(const struct table *table, struct error *err)
{
    for (size_t i = 0; i < table->column_count; i++)
        if (table->places[i] != ABSENT &&
            find_heading(&table->record, table->columns[i].name, table->places[i] + 1) != ABSENT)
            return malformed(err, "two columns are named %s; rename one", table->columns[i].name);
    return true;
}

/* After a failure `line` is the one that came nearest to being the header. */
static bool find_header(struct table *table, struct error *err)
{
    size_t fewest = SIZE_MAX;
    unsigned nearest = 1;

    do {
        for (const char *separator = SEPARATORS; *separator; separator++) {
            const char *lacking = NULL;

            table->separator = *separator;

            size_t missing = try_header(table, &lacking);

            if (missing == 0)
                return check_header(table, err);
            if (missing < fewest) {
                fewest = missing;
                nearest = table->line;
                error_set(err, ERROR_MALFORMED, "the header has no column named %s; add it",
                          lacking);
            }
        }
        skip_line(table);
    } while (*table->next && table->line <= MAX_TITLE_LINES);
    table->line = nearest;
    return false;
}

static bool is_blank_from(const struct record *record, size_t place)
{
    while (place < record->count && !*field(record, place))
        place++;
    return place >= record->count;
}

/* Not every #: a spreadsheet writes #N/A where a look-up has failed. */
static bool is_remark(const struct record *record)
{
    const char *first = field(record, 0);

    return first[0] == '#' && (first[1] == ' ' || is_blank_from(record, 1));
}

static bool take_record(const struct table *table, struct table_row *row, table_row_fn *take,
                        void *owner, struct error *err)
{
    const struct record *record = &table->record;

    if (!record->complete)
        return malformed(err, "a quotation mark is never closed");
    if (is_blank_from(record, 0) || is_remark(record))
        return true;
    if (!is_blank_from(record, table->width))
        return malformed(err,
                         "the row has %zu values and the header %zu; put quotes round a value "
                         "that holds the separator",
                         record->count, table->width);
    for (size_t i = 0; i < table->column_count; i++)
        row->values[i] = field(record, table->places[i]);
    return take(owner, row, err);
}

static bool read_rows(struct table *table, table_row_fn *take, void *owner, struct error *err)
{
    struct table_row row = {.separator = table->separator};
    struct csv_parser parser;
    bool ok = true;

    start_parser(&parser, table->separator);
    skip_line(table);
    while (ok && *table->next) {
        row.line = table->line;
        clear_record(&table->record);
        for (; *table->next && !table->record.complete; table->line++)
            table->next = parse_line(&parser, table->next, &table->record);
        ok = take_record(table, &row, take, owner, err);
    }
    table->line = row.line;
    csv_free(&parser);
    return ok;
}

bool table_read(const char *path, const struct table_column *columns, size_t column_count,
                table_row_fn *take, void *owner, struct error *err)
{
    struct table table = {.columns = columns, .column_count = column_count, .line = 1};
    struct buf text = {0};
    bool ok = file_read_text(path, MAX_FILE_OCTETS, &text, err);

    table.next = (const char *)text.data;
    if (ok && !(find_header(&table, err) && read_rows(&table, take, owner, err)))
        ok = fail_within(err, "%s:%u", path, table.line);
    buf_free(&table.record.text);
    free(table.record.starts);
    buf_free(&text);
    return ok;
}
