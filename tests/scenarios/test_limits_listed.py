"""Each limit of docs/limits.md has a test that goes past it. This is the list of those tests."""

import re

from rig import SOURCE

# A few words of a table's row or of a paragraph, and then scenarios and Check cases.
TESTS = {
    # An alert
    "gets 413": "test_an_oversized_body test_alerts_past_each_limit",
    "body | 8 MiB":
        "test_an_oversized_body "
        "the_largest_body_is_taken_and_an_endless_chunk_size_is_not",
    "blocks | 100": "test_alerts_past_each_limit",
    "circles | 2000": "test_alerts_past_each_limit test_an_area_that_100_blocks_repeat_counts_once",
    "vertices | 250,000":
        "test_alerts_past_each_limit "
        "test_an_area_that_100_blocks_repeat_counts_once",
    "itself | 5000": "test_alerts_past_each_limit",
    "shapes | 100,000": "test_alerts_past_each_limit",
    "overlap | 50 million": "test_alerts_past_each_limit",
    "messages | 20 million": "test_20_million_cells_in_one_alert",
    "shortened message | 8": "test_only_8_blocks_are_fitted_exactly",
    "references | 1000": "test_alerts_past_each_limit",
    "set of references | 100": "test_one_sibling_or_held_warning_too_many",
    "identifier | 512 octets": "test_names_at_and_past_their_limit",
    "XML | 32 levels": "test_alerts_past_each_limit",
    # Warnings and records
    "area | 4096": "test_past_the_running_messages_there_is_room_for_the_most_urgent",
    "4096 | 256 for each CBE": "test_past_the_running_messages_there_is_room_for_the_most_urgent",
    "in an hour | 50": "test_one_sibling_or_held_warning_too_many",
    "failed store | 20,000": "test_audit_records_for_a_failed_store",
    # The share of one CBE
    "up to 16 threads": "a_17th_cbe_waits_for_a_thread_and_each_uses_one",
    "Each 429 raises":
        "test_max_messages_holds_for_updates_too "
        "test_the_rate_limit_never_blocks_a_cancel",
    "its [`max_messages`]": "test_max_messages_holds_for_updates_too",
    "3/4 of the codes": "test_no_cbe_takes_the_last_codes_or_ends_anothers_warning_for_one",
    "63/64": "test_a_cbe_without_max_messages_leaves_one_code_in_64",
    "await an answer | 4":
        "a_fifth_large_body_waits_and_holds_up_no_other "
        "test_many_large_bodies_at_once_stay_within_the_cap",
    "has closed | 256":
        "test_more_than_64_mib_of_alerts_await_an_answer "
        "test_a_cbe_gains_no_room_by_closing_its_connections "
        "large_bodies_that_are_pending_leave_room_for_a_cancel",
    "the last 16 KiB": "test_cancels_do_not_fill_the_disk",
    "ends a warning | 32 KiB": "test_cancels_do_not_fill_the_disk",
    "`rate_limit = 0`": "an_allowance_runs_out_for_one_cbe_and_comes_back",
    "`rate_limit` in a minute": "test_the_rate_limit_never_blocks_a_cancel",
    "250 ms multiplied": "test_work_that_is_refused_counts_and_holds_up_no_other_cbe",
    "at least 2 s": "a_low_rate_limit_still_gives_2_s_of_work",
    "256 MiB in a day": "test_past_its_share_of_stored_text_a_cbe_can_still_warn",
    "32 MiB in a day": "test_messages_that_change_nothing_have_a_share_of_the_disk",
    # The CBE port
    "headers | 16 KiB":
        "a_refusal_reaches_a_client_that_first_sends_everything "
        "test_endless_requests",
    "handshake | 10 s": "each_stage_has_a_deadline",
    "its last | 60 s": "each_stage_has_a_deadline",
    "requests | 300 s": "each_stage_has_a_deadline",
    "closing | 256": "a_thousand_strangers_keep_no_client_out",
    "`ca` | 8": "test_one_connection_too_many",
    "one CBE | 128": "a_client_crowds_out_only_its_own_idle_connections",
    "20 in 10 s": "plain_http_is_never_answered_and_fills_no_log",
    "and 20 after": "refused_requests_have_log_lines_of_their_own",
    "more than 256 connections": "test_an_alert_goes_out_under_siege",
    # Peers
    "not read | 8 MiB": "peer_that_does_not_read_is_dropped",
    "256 KiB on CBSP": "test_an_endless_message_from_a_peer message_above_the_limit_ends_the_link",
    "in a row | 32": "flood_gets_a_bounded_share_of_each_turn test_an_alert_goes_out_under_siege",
    "each address | 3 s": "test_the_next_address_is_tried_after_a_silent_one",
    "connection | 100":
        "test_the_101st_request_to_an_amf_waits "
        "test_the_101st_request_of_an_amf_is_refused",
    "message | 8 KiB": "test_a_notification_that_is_broken_or_from_a_stranger_changes_nothing",
    "1 MiB in up to 11 parts": "test_bodies_past_each_limit",
    "HTTP/2 | 3 s": "test_a_caller_that_does_not_start_http2_and_an_amf_that_asks_for_an_hour",
    "`listen.n50` | 8": "test_one_caller_too_many",
    "redirects | 4": "redirects_are_followed_but_not_for_ever_nor_into_tls",
    "`retry-after` | 30 s":
        "test_a_caller_that_does_not_start_http2_and_an_amf_that_asks_for_an_hour",
    "to report | 256": "test_one_connection_too_many",
    "lacks | 100,000": "test_a_trace_that_is_not_read_and_a_peer_with_endless_cells",
    "faults | 10 a minute": "test_a_peer_has_10_log_lines_a_minute",
    # The control socket and the metrics port
    "socket | 64": "test_the_control_socket_keeps_room_for_a_sender",
    "only read | 32": "test_the_control_socket_keeps_room_for_a_sender",
    "its alert | 64 KiB": "test_endless_requests",
    "socket | 30 s": "test_silence_on_the_control_socket_and_the_metrics_port",
    "traces | 8": "test_one_connection_too_many",
    "not read | 16 MiB": "test_a_trace_that_is_not_read_and_a_peer_with_endless_cells",
    "the newest 16": "test_the_metrics_port_keeps_its_newest_connections",
    "port | 8 KiB": "test_the_control_socket_keeps_room_for_a_sender",
    "port | 10 s": "test_silence_on_the_control_socket_and_the_metrics_port",
    # Files
    "4 MiB in 10,000 files": "test_files_past_each_limit",
    "peers | 10,000": "test_too_many_peers_or_cells",
    "one setting | 8": "test_files_past_each_limit",
    "5 million cells": "test_too_many_peers_or_cells",
    "1 GiB, also once it is unpacked":
        "test_a_file_that_is_too_large_is_not_read "
        "test_a_cell_file_that_unpacks_to_more_than_1_gib",
    "first 50 lines": "test_files_past_each_limit",
    "GeoJSON file | 256 MiB": "test_files_past_each_limit",
    "first 16,384 columns": "test_files_past_each_limit",
    "up to 100 mistakes": "test_a_check_lists_100_mistakes_and_cbcd_does_not_start_past_a_limit",
    # The log and the disk
    "1 MiB of lines": "test_a_log_that_nobody_reads_holds_up_nothing",
    "statement that takes 4 s": "test_a_stalled_disk_is_told_of_and_stops_no_cancellation",
    "transaction that takes 15 s":
        "test_a_transaction_of_15_s_stops_no_cancellation_on_a_single_node "
        "test_a_transaction_of_15_s_leaves_the_active_role_to_a_standby",
    # Steps of the clock
    "10 s or less": "test_a_step_of_more_than_10_s_is_not_followed",
    "by half the step or by an hour": "test_how_near_a_sent_time_must_be_to_confirm_a_step",
    "must be within 10 s": "test_how_near_a_sent_time_must_be_to_confirm_a_step",
}


def stated_limits():
    """Each row of a table, and each paragraph or item of a list that has a digit."""
    page = (SOURCE / "docs/limits.md").read_text()
    without_headings = re.sub(r"^\|.*\n\|[-|]+\n|^#.*", "", page, flags=re.M)
    parts = (" ".join(part.split()) for part in re.split(r"\n(?=[\n|]|- )", without_headings))
    return [part for part in parts if re.search(r"^\||\d", part)]


def says(limit, words):
    """A number must be whole, so that a changed limit has its test looked at again."""
    return re.search(rf"(?<!\d){re.escape(words)}(?!,?\d)", limit)


def test_each_limit_has_a_test():
    limits = stated_limits()
    assert [limit for limit in limits if not any(says(limit, words) for words in TESTS)] == []
    assert [words for words in TESTS if sum(bool(says(each, words)) for each in limits) != 1] == []


def test_each_listed_test_exists():
    sources = [*SOURCE.glob("tests/scenarios/*.py"), *SOURCE.glob("tests/**/test_*.c")]
    found = {name for path in sources
             for name in re.findall(r"^(?:def |START_TEST\()(\w+)", path.read_text(), re.M)}
    assert [names for names in TESTS.values() if not names or set(names.split()) - found] == []
