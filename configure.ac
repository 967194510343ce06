AC_PREREQ([2.69])
AC_INIT([cbcd], [0.1.0])
AC_CONFIG_SRCDIR([base/error.c])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_CHECK_TOOL([OBJCOPY], [objcopy], [objcopy])
PKG_PROG_PKG_CONFIG

dnl CBCD_NEED(VARIABLE, pkg-config modules, Debian package)
AC_DEFUN([CBCD_NEED],
  [PKG_CHECK_MODULES([$1], [$2], [], [AC_MSG_ERROR([$2 is missing; on Debian, install $3])])])

CBCD_NEED([OPENSSL], [openssl >= 3.0], [libssl-dev])
CBCD_NEED([CRYPTO], [libcrypto >= 3.0], [libssl-dev])
CBCD_NEED([SCTP], [libsctp], [libsctp-dev])
CBCD_NEED([USRSCTP], [usrsctp], [libusrsctp-dev])
CBCD_NEED([LIBCONFIG], [libconfig >= 1.5], [libconfig-dev])
CBCD_NEED([EVENT], [libevent >= 2.1 libevent_openssl], [libevent-dev])
CBCD_NEED([NGHTTP2], [libnghttp2 >= 1.45], [libnghttp2-dev])
CBCD_NEED([XML], [libxml-2.0], [libxml2-dev])
CBCD_NEED([XMLSEC], [xmlsec1-openssl], [libxmlsec1-dev])
CBCD_NEED([GEOS], [geos >= 3.11], [libgeos-dev])
CBCD_NEED([SQLITE], [sqlite3 >= 3.35], [libsqlite3-dev])
CBCD_NEED([PQ], [libpq >= 14], [libpq-dev])
CBCD_NEED([JANSSON], [jansson], [libjansson-dev])
CBCD_NEED([P11KIT], [p11-kit-1], [libp11-kit-dev])
CBCD_NEED([PCAP], [libpcap >= 1.10], [libpcap-dev])
CBCD_NEED([SYSTEMD], [libsystemd], [libsystemd-dev])
CBCD_NEED([ICU], [icu-uc >= 69], [libicu-dev])
CBCD_NEED([ZLIB], [zlib], [zlib1g-dev])
CBCD_NEED([CHECK], [check], [check])
AC_CHECK_LIB([csv], [csv_init], [AC_SUBST([CSV_LIBS], [-lcsv])],
  [AC_MSG_ERROR([libcsv is missing; on Debian, install libcsv-dev])])

AC_PATH_PROG([ASN1C], [asn1c])
AS_IF([test -z "$ASN1C"], [AC_MSG_ERROR([asn1c is missing; on Debian, install asn1c])])
AC_ARG_VAR([ASN1C_RUNTIME], [the folder with asn1c's runtime sources])
: "${ASN1C_RUNTIME:=$(dirname "$(dirname "$(readlink -f "$ASN1C")")")/share/asn1c}"
AS_IF([test ! -f "$ASN1C_RUNTIME/constr_TYPE.h"],
  [AC_MSG_ERROR([asn1c's runtime is not in $ASN1C_RUNTIME; set ASN1C_RUNTIME to its folder])])

AC_PATH_PROG([LOWDOWN], [lowdown])
AS_IF([test -z "$LOWDOWN"], [AC_MSG_ERROR([lowdown is missing; on Debian, install lowdown])])

AC_ARG_WITH([systemdsystemunitdir],
  [AS_HELP_STRING([--with-systemdsystemunitdir=DIR],
    [where the unit goes @<:@PREFIX/lib/systemd/system@:>@])],
  [], [with_systemdsystemunitdir='${prefix}/lib/systemd/system'])
AC_SUBST([systemdsystemunitdir], [$with_systemdsystemunitdir])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AC_ARG_WITH([sanitizers],
  [AS_HELP_STRING([--with-sanitizers=LIST], [build with -fsanitize=LIST, such as address,undefined])],
  [AS_IF([test "$withval" != no],
    [AC_SUBST([SANITIZE], ["-fsanitize=$withval -fno-sanitize-recover=all -fno-omit-frame-pointer"])])])

AC_CONFIG_HEADERS([config.h])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
