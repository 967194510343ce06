-- Shows the Rel-8 and the extended security IE of signed warnings on SBc-AP, SABP and CBSP.
-- docs/dev/signing.md has the octets. Nothing is verified here; `cbcctl verify` does that.

local pws = Proto("pws", "Signed Public Warning")

pws.prefs.sbc_ie = Pref.uint("SBc-AP IE", 65000, "The extended IE's number on SBc-AP")
pws.prefs.sabp_ie = Pref.uint("SABP IE", 65000, "The extended IE's number on SABP")
pws.prefs.cbsp_ie = Pref.uint("CBSP IE", 240, "The extended IE's number on CBSP, in decimal")

local SCOPES = { [1] = "primary notification", [2] = "content" }
local ALGORITHMS = {
    [1] = "ECDSA P-256",
    [2] = "DSA 3072",
    [3] = "Ed25519",
    [4] = "keyed MAC, certificate, timestamp",
    [5] = "keyed MAC, certificate, counter",
    [6] = "quick tag",
}

local fields = {
    rel8 = ProtoField.none("pws.rel8", "Rel-8 IE"),
    unsigned = ProtoField.none("pws.unsigned", "All zeros: no signature"),
    timestamp = ProtoField.absolute_time("pws.timestamp", "Time of signing", base.UTC),
    extended = ProtoField.none("pws.extended", "Extended IE"),
    block = ProtoField.none("pws.block", "Block"),
    unknown = ProtoField.bytes("pws.unknown", "Of an unknown kind, which verifiers skip"),
    scope = ProtoField.uint8("pws.scope", "Scope", base.DEC, SCOPES, 0x0f),
    sai = ProtoField.uint8("pws.sai", "SAI", base.DEC, ALGORITHMS),
    entity = ProtoField.uint16("pws.entity", "Entity"),
    pkid = ProtoField.uint8("pws.pkid", "PKID"),
    nsuc = ProtoField.uint16("pws.nsuc", "NSUC"),
    expiry = ProtoField.absolute_time("pws.expiry", "Expiry", base.UTC),
    stamp = ProtoField.uint16("pws.stamp", "Stamp"),
    signature = ProtoField.bytes("pws.signature", "Signature"),
    mac = ProtoField.bytes("pws.mac", "MAC"),
    s = ProtoField.bytes("pws.s", "s"),
    certificate = ProtoField.bytes("pws.certificate", "Certificate"),
    x = ProtoField.bytes("pws.certificate.x", "x of the reconstruction point"),
    parity = ProtoField.uint8("pws.certificate.parity", "Parity of y", base.DEC, nil, 0x80),
    valid_until = ProtoField.absolute_time("pws.certificate.expiry", "Valid until", base.UTC),
    ca = ProtoField.uint8("pws.certificate.ca", "CA-ID"),
    epoch = ProtoField.uint8("pws.epoch", "Epoch of the secret"),
    tag = ProtoField.bytes("pws.tag", "Quick tag"),
}
pws.fields = fields

local malformed = ProtoExpert.new("pws.malformed", "Malformed security IE",
                                  expert.group.PROTOCOL, expert.severity.WARN)
pws.experts = { malformed }

local function complain(tree, format, ...)
    tree:add_proto_expert_info(malformed, format:format(...))
end

-- Time

local DAY = 86400
local DAYS_BEFORE = { [0] = 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334 }
local YEAR_2000 = 946684800
local CERTIFICATE_MONTH_0 = 25 * 12

-- January 2000 is month 0. Not by os.time, which knows only the local zone.
local function month_start(month)
    local leap_days = math.floor((month + 46) / 48)
    return YEAR_2000 + DAY * (math.floor(month / 12) * 365 + DAYS_BEFORE[month % 12] + leap_days)
end

-- TS 23.040 clause 9.2.3.11. Returns nil if it is no time.
local function read_timestamp(octets)
    local values = {}
    for at, highest in ipairs({ 99, 12, 31, 23, 59, 59, 79 }) do
        local octet = octets(at - 1, 1)
        local units = octet:bitfield(0, 4)
        values[at] = units + 10 * (at == 7 and octet:bitfield(5, 3) or octet:bitfield(4, 4))
        if units > 9 or values[at] > highest then
            return nil
        end
    end
    local year, month, day, hour, minute, second, zone = table.unpack(values)
    local months = year * 12 + month - 1
    local midnight = month_start(months) + (day - 1) * DAY
    if month == 0 or day == 0 or midnight >= month_start(months + 1) then
        return nil
    end
    local ahead = zone * (octets(6, 1):bitfield(4, 1) == 1 and -900 or 900)
    return midnight + hour * 3600 + minute * 60 + second - ahead
end

-- The two IEs

local function add_keyed_mac(tree, octets)
    local signature = tree:add(fields.signature, octets)
    signature:add(fields.mac, octets(0, 14))
    signature:add(fields.s, octets(14, 28))
end

local function add_rel8(tree, value)
    local ie = tree:add(fields.rel8, value)
    if value:len() ~= 50 then
        return complain(ie, "The Rel-8 IE has %d octets, not 50", value:len())
    end
    if value:raw() == string.rep("\0", 50) then
        return ie:add(fields.unsigned, value)
    end
    local time = read_timestamp(value(0, 7))
    if time then
        ie:add(fields.timestamp, value(0, 7), NSTime.new(time))
    else
        complain(ie, "The timestamp is no valid time")
    end
    ie:add(fields.pkid, value(7, 1))
    add_keyed_mac(ie, value(8, 42))
    ie:append_text(", PKID " .. value(7, 1):uint())
end

local function add_nsuc(tree, octets)
    tree:add(fields.nsuc, octets)
    tree:append_text(", NSUC " .. octets:uint())
end

local function add_plain_block(tree, block)
    tree:add(fields.entity, block(2, 2))
    tree:add(fields.pkid, block(4, 1))
    add_nsuc(tree, block(5, 2))
    tree:add(fields.expiry, block(7, 4), NSTime.new(block(7, 4):uint()))
    tree:add(fields.signature, block(11, 64))
end

local function add_certificate(tree, octets, valid_until)
    local certificate = tree:add(fields.certificate, octets)
    certificate:add(fields.x, octets(0, 28))
    certificate:add(fields.parity, octets(28, 1))
    certificate:add(fields.valid_until, octets(28, 2), NSTime.new(valid_until))
    certificate:add(fields.ca, octets(30, 1))
    return certificate
end

-- Only the low 16 bits of the expiry's minute travel. Like a handset, take the nearest to now.
local function add_timed_block(tree, block, now)
    local last_day = block(72, 2):bitfield(1, 15)
    local stamp = block(75, 2)
    local minute = math.floor(now / 60)
    local expiry = minute + (stamp:uint() - minute + 0x8000) % 0x10000 - 0x8000
    add_keyed_mac(tree, block(2, 42))
    add_certificate(tree, block(44, 31), month_start(CERTIFICATE_MONTH_0) + (last_day + 1) * DAY)
    tree:add(fields.stamp, stamp)
    tree:add(fields.expiry, stamp, NSTime.new(expiry * 60)):set_generated()
end

local function add_counted_block(tree, block)
    local last_quarter = block(72, 1):bitfield(1, 7)
    add_keyed_mac(tree, block(2, 42))
    add_certificate(tree, block(44, 31), month_start(CERTIFICATE_MONTH_0 + (last_quarter + 1) * 3))
        :add(fields.pkid, block(73, 1))
    add_nsuc(tree, block(75, 2))
end

local function add_quick_tag(tree, block)
    tree:add(fields.epoch, block(2, 1))
    tree:add(fields.tag, block(3, 4))
end

local BLOCKS = {
    [1] = { size = 75, add = add_plain_block },
    [2] = { size = 75, add = add_plain_block },
    [3] = { size = 75, add = add_plain_block },
    [4] = { size = 77, add = add_timed_block },
    [5] = { size = 77, add = add_counted_block },
    [6] = { size = 7, add = add_quick_tag },
}

local function add_block(tree, block, now)
    local item = tree:add(fields.block, block)
    local scope = SCOPES[block(0, 1):uint() - 0x10]
    local sai = block:len() > 1 and block(1, 1):uint()
    local kind = scope and BLOCKS[sai]
    if not kind then
        return item:add(fields.unknown, block)
    end
    item:append_text(": " .. scope)
    item:add(fields.scope, block(0, 1))
    item:add(fields.sai, block(1, 1))
    if block:len() ~= kind.size then
        return complain(item, "The block has %d octets, not %d", block:len(), kind.size)
    end
    kind.add(item, block, now)
end

-- The value behind the 2-octet length at `at`, and where it ends; or nil if it is cut short.
local function sized_value(octets, at, bias)
    local size = at + 2 <= octets:len() and octets(at, 2):uint() + (bias or 0)
    if size and at + 2 + size <= octets:len() then
        return size > 0 and octets(at + 2, size), at + 2 + size
    end
end

local function add_extended(tree, value, now)
    local ie = tree:add(fields.extended, value)
    local at = 0
    while at < value:len() do
        local block, after = sized_value(value, at)
        if not after then
            return complain(ie, "A block runs past the end of the IE")
        end
        if block then
            add_block(ie, block, now)
        end
        at = after
    end
end

-- Finding them. Each finder calls found(add, value), with no value if the IE's length is wrong.

-- What the capture holds of a field, and with `and_rest` of all that follows it; or nil.
local function captured(field, and_rest)
    local size = math.min(and_rest and math.huge or field.len, field.source:len() - field.offset)
    return size > 0 and field.source(field.offset, size) or nil
end

-- In aligned PER an IE is its number (2), its criticality (1), a length (1 or 2) and the value.
local function find_in_per(ie, rel8_number, extended_number, found)
    if ie:len() < 5 then
        return
    end
    local number = ie(0, 2):uint()
    local at = ie(3, 1):uint() < 0x80 and 4 or 5
    if number == rel8_number then
        found(add_rel8, at < ie:len() and ie(at, ie:len() - at))
    elseif number == extended_number then
        found(add_extended, (sized_value(ie, at, 1))) -- SIZE (1..9600) is sent less one
    end
end

local function find_in_sbc(ie, found)
    find_in_per(ie, 17, pws.prefs.sbc_ie, found)
end

local function find_in_sabp(ie, found)
    find_in_per(ie, 20, pws.prefs.sabp_ie, found)
end

-- The octets of each CBSP IE's value (TS 48.049), by its identifier.
local LIST = "behind a length"
local CBSP_REL8 = 0x11
local CBSP_SIZES = {
    83, 2, 2, LIST, 1, 2, 2, LIST, LIST, LIST, 1, 1, 1, 2, 1, 2, 50, 1, 1, 1, 1, 1, 1, 1,
}

local function find_in_cbsp_ies(ies, found)
    local at = 0
    while at and at < ies:len() do
        local number = ies(at, 1):uint()
        local size = CBSP_SIZES[number]
        if number == pws.prefs.cbsp_ie then
            return found(add_extended, (sized_value(ies, at + 1)))
        elseif number == CBSP_REL8 then
            found(add_rel8, at + size < ies:len() and ies(at + 1, size))
        end
        if size == LIST then
            at = select(2, sized_value(ies, at + 1))
        else
            at = size and at + 1 + size -- an unknown IE cannot be skipped
        end
    end
end

local function find_in_cbsp(segment, found)
    local at = 0
    while at + 4 < segment:len() do
        local size = math.min(segment(at + 1, 3):uint(), segment:len() - at - 4)
        if size > 0 then
            find_in_cbsp_ies(segment(at + 4, size), found)
        end
        at = at + 4 + size
    end
end

local CARRIERS = {
    { field = Field.new("sbc-ap.ProtocolIE_Field_element"), find = find_in_sbc },
    { field = Field.new("sabp.ProtocolExtensionField_element"), find = find_in_sabp },
    -- A TCP segment may hold several messages, of which Wireshark 4.0 shows only the first.
    { field = Field.new("cbsp"), find = find_in_cbsp, and_rest = true },
}

function pws.dissector(_, packet, root)
    local tree
    local function found(add, value)
        tree = tree or root:add(pws)
        if value then
            add(tree, value, packet.abs_ts)
        else
            complain(tree, "A security IE is empty or cut short")
        end
    end
    for _, carrier in ipairs(CARRIERS) do
        local all = { carrier.field() }
        for i, field in ipairs(all) do
            local octets = captured(field, carrier.and_rest and i == #all)
            if octets then
                carrier.find(octets, found)
            end
        end
    end
end

register_postdissector(pws)
