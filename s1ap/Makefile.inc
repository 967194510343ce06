noinst_LIBRARIES += s1ap/libs1ap.a
s1ap_libs1ap_a_SOURCES = s1ap/s1ap.c s1ap/s1ap.h
