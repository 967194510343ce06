# Fills in a manual page's Markdown. It needs `top` and `docdir`, and the programs in bin/.
#
#   @usage PROGRAM       the synopsis in its --help
#   @help PROGRAM        all of its --help
#   @page FILE [SECTION] a page of docs/ or one of its sections, without the title
#   @docdir@             where docs/ is installed

function fail(why) {
    print FILENAME ":" FNR ": " why >"/dev/stderr"
    exit 1
}

function heading(text) {
    if (!(text in headed))
        print "\n# " text "\n"
    headed[text]
}

function literal(text) {
    gsub(/[][*_`<>]/, "\\\\&", text)
    return text
}

function add_help_line(line,    parts) {
    if (line ~ /^ +--?[a-zA-Z]/) {
        heading("OPTIONS")
        split(line, parts, /  +/)
        print "\n**" literal(parts[2]) "**" (parts[3] == "" ? "" : "\n: " literal(parts[3]))
    } else if (line ~ /^Commands/) {
        heading("COMMANDS")
    } else if (sub(/^   +/, "", line)) {
        print ("COMMANDS" in headed ? ": " : "") literal(line) # an option's text has begun
    } else if (sub(/^  /, "", line)) {
        sub(/ +$/, "", line)
        print "\n**" literal(line) "**"
    } else {
        print literal(line)
    }
}

function add_help(program, whole,    command, line, count) {
    command = "bin/" program " --help"
    while ((command | getline line) > 0) {
        if (sub(/^Usage: [^ ]+/, "", line)) {
            heading("SYNOPSIS")
            print "**" program "**" literal(line)
            heading("DESCRIPTION")
            count++
        } else if (whole) {
            add_help_line(line)
        }
    }
    if (close(command) != 0 || count != 1)
        fail(command " failed, or has no line that starts with \"Usage:\"")
}

# A link to another page keeps that page's name; one within the page is only its text.
function unlinked(line,    parts) {
    while (match(line, /\[[^][]+\]\([^()]+\)/)) {
        split(substr(line, RSTART + 1, RLENGTH - 2), parts, /\]\(|#/)
        line = substr(line, 1, RSTART - 1) parts[1] (parts[2] == "" ? "" : " (*" parts[2] "*)") \
            substr(line, RSTART + RLENGTH)
    }
    return line
}

function split_row(line, cells,    count, i) {
    gsub(/\\\|/, SUBSEP, line)
    count = split(substr(line, 2), cells, / *\| */) - 1
    for (i = 1; i <= count; i++) {
        sub(/^ +/, "", cells[i])
        gsub(SUBSEP, "|", cells[i])
    }
    return count
}

# The first column's name is kept where it says what the table is about, and is no mere "Key".
function start_table(line, names) {
    split_row(line, names)
    if (names[1] ~ / / || names[2] == "")
        print "*" names[1] "*"
}

# A table is too wide for a terminal, so each row becomes an entry under its first cell. A cell that
# describes it comes next, and then the others behind their columns' names.
function add_row(line, names,    cells, count, i, text) {
    count = split_row(line, cells)
    if (count == 2 || names[count] ~ /^(Value|Meaning|Effect|Does)$/)
        text = cells[count--]
    for (i = 2; i <= count; i++)
        if (cells[i] != "")
            text = text (text == "" ? "" : "  \n  ") "*" names[i] ":* " cells[i]
    print "\n" cells[1] "\n: " text
}

function add_page(file, section,    line, count, inside, in_code, row, names) {
    while ((getline line <(top "/" file)) > 0) {
        if (line ~ /^ *```/)
            in_code = !in_code
        row = !in_code && line ~ /^\|/ ? row + 1 : 0
        if (!in_code && line ~ /^##? /)
            inside = section == "" || line == "## " section
        if (!inside || count++ == 0 || row == 2)
            continue
        if (in_code)
            print line
        else if (row == 1)
            start_table(line, names)
        else if (row)
            add_row(unlinked(line), names)
        else if (sub(/^## /, "", line))
            print "# " toupper(line)
        else
            print unlinked(line ~ /^###/ ? substr(line, 2) : line)
    }
    close(top "/" file)
    if (!count)
        fail("cannot read " file " " section)
}

$1 == "@usage" || $1 == "@help" { add_help($2, $1 == "@help"); next }
$1 == "@page" { add_page($2, $3); next }
{ gsub(/@docdir@/, docdir); print }
