#include "cbcctl/help.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/mem.h"

#define INDENT 22
#define WIDTH 80

/* The first row counts whose word fits, and whose `command` starts the command's name. */
static const struct {
    const char *command;
    const char *word;
    const char *text;
} meanings[] = {
    {"init", "DIR", "the folder for the new site; nothing in it is overwritten"},
    {"init", "--algorithm", "of the first key: ecdsa-p256 (the default), dsa-3072 or ed25519"},
    {"init", "--port", "the TCP port for CBEs; 8443 by default"},
    {"init", "--amf", "add an AMF and NR cells to the site"},
    {"init", "--store", "a SQLite file or a postgresql:// URI; cbcd.db by default"},

    {"warning update", "WARNING", "the number of a running warning, from any CBE"},
    {"warning update", "FILE", "a CAP file to take its place, instead of the options below"},
    {"warning update", "--language",
     "the language of the text. If the warning has several, only that one's text is replaced"},
    {"warning update", "--for",
     "how long it runs from now, such as 90s, 30m, 2h or 1d; by default it ends as before"},
    {"warning update", "--test", "allowed only if the warning is a test"},
    {"warning update", "--exercise", "allowed only if the warning is an exercise"},
    {"warning", "FILE",
     "a CAP file, instead of the options that describe an alert; - is standard "
     "input"},
    {"warning", "--etws",
     "send an ETWS warning: earthquake, tsunami, earthquake-and-tsunami, test or other"},
    {"warning", "--id",
     "the message identifier, which gives the class: 4370 presidential, 4371 extreme, 4375 "
     "severe, 4379 AMBER or 4396 public safety, for example"},
    {"warning", "--text", "the words that phones show"},
    {"warning", "--language", "the language of the text, such as de; en by default"},
    {"warning", "--area",
     "a circle \"LAT,LON KM\", a polygon \"LAT,LON LAT,LON ...\", or a name such as tai:001-01-1, "
     "peer:NAME or network. Put ; between several"},
    {"warning", "--for",
     "how long it runs, such as 90s, 30m, 2h or 1d; by default the site's default_duration"},
    {"warning", "--test",
     "send it with the status Test, on the profile's test identifier in place of a live one"},
    {"warning", "--exercise",
     "send it with the status Exercise, on the profile's exercise identifier in place of a live "
     "one"},
    {"warning", "--yes", "show no preview, and ask no question"},
    {"warning", "--update", "preview `warning update` of that warning"},
    {"warning", "--at", "judge the CAP file as of that time, such as 2026-03-09T14:30:00+01:00"},
    {"warning", "--all", "also list warnings that have ended"},
    {"warning", "--since", "only warnings from that day or time on, such as 2026-03-09"},
    {"warning", "--until", "only warnings up to that day or time"},
    {"warning", "--cbe", "only the warnings of that CBE; those from cbcctl are \"operator\""},
    {"warning", "--peer", "only that peer or pool, with all of its cells"},
    {"warning", "--svg", "print a picture instead of GeoJSON"},
    {"warning", "--html", "print one web page, with the map and the history, instead of CSV"},
    {"warning", "ID|FILE", "the number of a warning, or a CAP file that has not been sent"},
    {"warning approve", "ID", "the number that `warning held` shows"},
    {"warning discard", "ID", "the number that `warning held` shows"},
    {"", "ID", "the number of the warning, as `warning list` shows it"},

    {"peer show", "NAME", "a peer, or a pool of MMEs"},
    {"peer", "NAME", "the peer, as `peer list` shows it"},
    {"cell show", "CELL",
     "cgi:MCC-MNC-LAC-CI, sai:MCC-MNC-LAC-SAC, ecgi:MCC-MNC-ECI or ncgi:MCC-MNC-NCI"},
    {"cells check", "FILE", "a cell file, which is compared with the one in use"},
    {"node handover", "NAME",
     "the node to make active; by default the one that is asked, or else any fit standby"},
    {"node", "NAME", "the node, as `node list` shows it"},

    {"key", "--algorithm", "ecdsa-p256, dsa-3072 or ed25519; by default that of the current key"},
    {"key", "--pkid",
     "the number, up to 255, by which handsets know the key; by default a free one"},
    {"key", "KEY", "the private key: a PEM file or a PKCS#11 URI"},
    {"key", "SECOND", "the file of its Rel-8 key, or of its implicit certificate"},
    {"key", "--nsuc", "the counter to start from, for a key that has signed elsewhere"},
    {"key", "PKID", "the number of the key, as `key list` shows it"},
    {"key", "NSUC", "the value of the counter that the next warning gets"},
    {"broadcast", "CA-ID", "the number of the CA"},
    {"", "CA", "the CA's public file"},

    {"sign", "FILE", "the CAP file to sign; - is standard input"},
    {"verify", "CAPTURE", "a pcap or pcapng file"},
    {"verify", "--trust", "the trust file, as `key export` prints it"},
    {"verify", "--trace", "what `cbcctl trace` recorded meanwhile, to compare the capture with"},
    {"verify", "--hex", "CAPTURE is one PDU in hex, or a file that holds it"},
    {"verify", "--at", "judge as of that time, such as 2026-03-09T14:30:00+01:00"},
    {"verify", "--extended-ie",
     "the number of the extended IE in SBc-AP and SABP; 65000 by default"},
    {"verify", "--extended-iei", "the number of the extended IE in CBSP; 0xF0 by default"},
    {"ca create", "KEY", "the file to make for the CA's private key"},
    {"ca create", "--id", "the CA-ID, by which handsets know this CA"},
    {"ca", "--sai", "the only kind of certificate, 4 or 5, that this CA may issue"},
    {"ca", "SECRET", "the file to make for the secret, which stays with you"},
    {"ca", "REQUEST", "the file of the request, which goes to the CA"},
    {"ca", "REPLY", "the file of the CA's reply"},
    {"ca", "--key", "the CA's private key"},
    {"ca", "--ca", "the CA's public file"},
    {"ca", "--until", "the last day of the certificate, such as 2030-12-31"},
    {"ca", "--pkid", "certify the key under that PKID, as SAI 5; without it, as SAI 4"},
    {"ca", "KEY", "the file to make for the signing key"},
    {"ca", "CERTIFICATE", "the file to make for its certificate"},
    {"ca", "--secret", "the secret that `ca request` made"},
    {"ca", "TRUST", "the trust file to change"},
    {"ca", "--update-ca", "trust this CA to certify the keys that sign CA updates"},

    {"cbe", "NAME", "the new CBE; NAME.pem and NAME.key are made beside the site's CA"},
    {"audit", "--last", "how many records to list; 50 by default"},
    {"audit", "--has", "a hash that you noted earlier, which the chain must still hold"},
    {"trace", "FILE", "the pcap file to make; - is standard output"},
    {"trace", "--seconds", "stop after that time"},
    {"store backup", "FILE", "the file to make"},
    {"store restore", "FILE", "a file that `store backup` made"},
    {"store restore", "--nsuc",
     "a counter above the last that was used; needed if the old store cannot be read"},
    {"store copy", "STORE", "a new SQLite file, or the postgresql:// URI of an empty database"},
    {"clock", "SECONDS", "how far to move it; a negative number moves it back"},
};

static const char *meaning_of(const struct command *command, const char *word, size_t len)
{
    for (size_t i = 0; i < ARRAY_LEN(meanings); i++)
        if (strncmp(command->name, meanings[i].command, strlen(meanings[i].command)) == 0 &&
            strlen(meanings[i].word) == len && strncmp(meanings[i].word, word, len) == 0)
            return meanings[i].text;
    return "";
}

static void print_entry(const char *term, int term_len, const char *text)
{
    int column = printf("  %-*.*s ", INDENT - 4, term_len, term);

    for (int len = 0; *text; text += len + (text[len] == ' ')) {
        len = (int)strcspn(text, " ");
        if (column + 1 + len > WIDTH)
            column = printf("\n%*s", INDENT - 1, "") - 1;
        column += printf(" %.*s", len, text);
    }
    putchar('\n');
}

void help_print(const struct command *command)
{
    const char *syntax = command->arguments;

    printf("Usage: cbcctl %s%s%s\n%c%s%s\n\n", command->name, *syntax ? " " : "", syntax,
           toupper((unsigned char)*command->summary), command->summary + 1,
           strchr(command->summary, '?') ? "" : ".");
    while (*(syntax += strspn(syntax, " []"))) {
        size_t word = strcspn(syntax, " ]");
        bool has_value = *syntax == '-' && syntax[word] == ' ' && isupper(syntax[word + 1]);
        size_t term = has_value ? word + 1 + strcspn(syntax + word + 1, " ]") : word;

        print_entry(syntax, (int)term, meaning_of(command, syntax, word));
        syntax += term;
    }
}
