#include "cbcd/cells/table.h"

#include <csv.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/file.h"
#include "base/gzip.h"
#include "base/mem.h"
#include "base/text.h"

#define MAX_FILE_OCTETS ((size_t)1 << 30)
#define MAX_TITLE_LINES 50
#define MAX_HEADING_OCTETS 48
#define MAX_HEADINGS 16384 /* as many columns as a spreadsheet has */
#define SEPARATORS ",;\t|"
#define ABSENT SIZE_MAX

/* One row of the file. A line end inside quotes does not end it. */
struct record {
    struct buf text; /* the fields, each with its NUL */
    size_t *starts;
    size_t count;
    bool complete;
};

struct table {
    const struct table_reader *reader;
    struct record header;
    struct table_row row;
    size_t places[TABLE_MAX_COLUMNS]; /* each column's field, or ABSENT */
    const char *next;
    unsigned line; /* of `next` */
    struct record record;
};

/* Spreadsheets pad with no-break spaces too, and keep leading zeros by ="001" or '001. */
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
    if (len >= 3 && text[0] == '=' && text[1] == '"' && text[len - 1] == '"') {
        text += 2;
        len -= 3;
    } else if (len >= 2 && text[0] == '\'' && isdigit((unsigned char)text[1])) {
        text++;
        len--;
    }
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

/* Keeps the letters and digits of the first `len` octets, in lower case. */
static void add_squeezed(char key[MAX_HEADING_OCTETS + 1], const char *text, size_t len)
{
    size_t used = strlen(key);

    for (size_t i = 0; i < len && used < MAX_HEADING_OCTETS; i++) {
        unsigned char octet = (unsigned char)text[i];

        if (octet == 0xc2 && text[i + 1] && strchr("\xa0\xb0\xba", text[i + 1]))
            i++; /* a no-break space or a degree sign */
        else if (strncmp(text + i, "\uff08", 3) == 0 || strncmp(text + i, "\uff09", 3) == 0)
            i += 2; /* a bracket as East Asian keyboards type it */
        else if (!isascii(octet) || isalnum(octet))
            key[used++] = (char)tolower(octet);
    }
    key[used] = '\0';
}

struct heading {
    char key[MAX_HEADING_OCTETS + 1];
};

/* `word` and `unit` each end at a space. */
static size_t find_heading(const struct heading *headings, size_t from, size_t count,
                           const char *word, const char *unit)
{
    struct heading wanted = {""};

    add_squeezed(wanted.key, word, strcspn(word, " "));
    add_squeezed(wanted.key, unit, strcspn(unit, " "));
    for (size_t place = from; place < count; place++)
        if (strcmp(headings[place].key, wanted.key) == 0)
            return place;
    return ABSENT;
}

static const char *next_word(const char *words)
{
    words = strchr(words, ' ');
    return words ? words + 1 : NULL;
}

static size_t find_column(const struct heading *headings, size_t count,
                          const struct table_column *column)
{
    size_t place = column->name ? find_heading(headings, 0, count, column->name, "") : ABSENT;

    for (const char *word = column->headings; word && place == ABSENT; word = next_word(word))
        for (const char *unit = column->units ? column->units : "-"; unit && place == ABSENT;
             unit = next_word(unit))
            place = find_heading(headings, 0, count, word, unit);
    return place;
}

/* Returns the name of a column that two headings have, or NULL. */
static const char *place_columns(struct table *table)
{
    const struct record *header = &table->header;
    size_t count = MIN(header->count, MAX_HEADINGS);
    struct heading *headings = xcalloc(count, sizeof(*headings));
    const char *twice = NULL;

    for (size_t i = 0; i < count; i++)
        add_squeezed(headings[i].key, field(header, i), strlen(field(header, i)));
    for (size_t i = 0; i < table->reader->column_count; i++) {
        const struct table_column *column = &table->reader->columns[i];
        size_t place = find_column(headings, count, column);

        table->places[i] = place;
        table->row.headings[i] = place == ABSENT ? NULL : field(header, place);
        if (place != ABSENT && column->name &&
            find_heading(headings, place + 1, count, column->name, "") != ABSENT)
            twice = column->name;
    }
    free(headings);
    return twice;
}

/* Reads the line at `text` as a header. Sets `missing` to the number of columns that it lacks. */
static bool try_header(struct table *table, const char *text, char separator, size_t *missing,
                       struct error *err)
{
    struct csv_parser parser;
    struct buf names = {0};

    table->row.separator = separator;
    start_parser(&parser, separator);
    clear_record(&table->header);
    parse_line(&parser, text, &table->header);
    csv_free(&parser);

    const char *twice = place_columns(table);

    *missing = table->reader->list_missing(&table->row, &names);
    if (*missing)
        error_set(err, ERROR_MALFORMED, "the header has no column%s named %s; add %s",
                  plural(*missing), (char *)names.data, *missing == 1 ? "it" : "them");
    else if (twice)
        error_set(err, ERROR_MALFORMED, "two columns are named %s; rename one", twice);
    buf_free(&names);
    return !*missing && !twice;
}

static void skip_line(struct table *table)
{
    table->next = strchrnul(table->next, '\n');
    table->next += *table->next != '\0';
    table->line++;
}

/* Moves past the header. After a failure `line` is the one that came nearest to being it. */
static bool find_header(struct table *table, struct error *err)
{
    const char *implied = table->reader->implied_header(table->next);
    size_t fewest = SIZE_MAX, missing = 0;
    unsigned nearest = 1;
    struct error cause;

    if (implied)
        return try_header(table, implied, ',', &missing, err);
    do {
        for (const char *separator = SEPARATORS; *separator; separator++) {
            if (try_header(table, table->next, *separator, &missing, &cause)) {
                skip_line(table);
                return true;
            }
            if (missing < fewest) {
                fewest = missing;
                nearest = table->line;
                *err = cause;
            }
        }
        skip_line(table);
    } while (fewest > 0 && *table->next && table->line <= MAX_TITLE_LINES);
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

static bool take_record(struct table *table, void *owner, struct error *err)
{
    const struct record *record = &table->record;

    if (!record->complete)
        return malformed(err, "a quotation mark is never closed");
    if (is_blank_from(record, 0) || is_remark(record))
        return true;
    if (!is_blank_from(record, table->header.count))
        return malformed(err,
                         "the row has %zu values and the header %zu; put quotes round a value "
                         "that holds the separator",
                         record->count, table->header.count);
    for (size_t i = 0; i < table->reader->column_count; i++)
        table->row.values[i] = field(record, table->places[i]);
    return table->reader->take(owner, &table->row, err);
}

static bool read_rows(struct table *table, void *owner, struct error *err)
{
    struct csv_parser parser;
    bool ok = true;

    start_parser(&parser, table->row.separator);
    while (ok && *table->next) {
        table->row.line = table->line;
        clear_record(&table->record);
        for (; *table->next && !table->record.complete; table->line++)
            table->next = parse_line(&parser, table->next, &table->record);
        ok = take_record(table, owner, err) || table->reader->skip(owner, table->row.line, err);
    }
    table->line = table->row.line;
    csv_free(&parser);
    return ok;
}

/* An .xlsx or .ods file is a ZIP archive, and an .xls file is an OLE compound file. */
static bool check_not_workbook(const struct buf *file, struct error *err)
{
    uint64_t magic = file->len >= 4 ? get_uint(file->data, 4) : 0;

    return (magic != 0x504b0304 && magic != 0xd0cf11e0) ||
           malformed(err, "this is a workbook or a ZIP archive; save as CSV the sheet that has the "
                          "table, or unpack the archive");
}

static bool read_text(const char *path, struct buf *text, struct error *err)
{
    if (!file_read(path, MAX_FILE_OCTETS, text, err))
        return false;
    return (gzip_unpack(text, MAX_FILE_OCTETS, err) && check_not_workbook(text, err) &&
            file_decode_text(text, err)) ||
           fail_within(err, "%s", path);
}

static void free_record(struct record *record)
{
    buf_free(&record->text);
    free(record->starts);
}

bool table_read(const char *path, const struct table_reader *reader, void *owner, struct error *err)
{
    struct table table = {.reader = reader, .line = 1};
    struct buf text = {0};
    bool ok = read_text(path, &text, err);

    table.next = (const char *)text.data;
    if (ok && !(find_header(&table, err) && read_rows(&table, owner, err)))
        ok = fail_within(err, "%s:%u", path, table.line);
    free_record(&table.header);
    free_record(&table.record);
    buf_free(&text);
    return ok;
}
