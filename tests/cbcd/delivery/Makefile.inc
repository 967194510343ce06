check_PROGRAMS += tests/unit/split
tests_unit_split_SOURCES = tests/cbcd/delivery/test_split.c
tests_unit_split_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/run_queue
tests_unit_run_queue_SOURCES = tests/cbcd/delivery/test_run_queue.c
tests_unit_run_queue_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/legs
tests_unit_legs_SOURCES = tests/cbcd/delivery/test_legs.c
tests_unit_legs_LDADD = tests/cbs/libchance.a $(TEST_LIBS)

check_PROGRAMS += tests/unit/peer_connection
tests_unit_peer_connection_SOURCES = tests/cbcd/delivery/test_connection.c
tests_unit_peer_connection_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/network
tests_unit_network_SOURCES = tests/cbcd/delivery/test_network.c
tests_unit_network_LDADD = $(TEST_LIBS)
