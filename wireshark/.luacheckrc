max_line_length = 100
read_globals = {
    "Field", "NSTime", "Pref", "Proto", "ProtoExpert", "ProtoField", "base", "expert",
    "register_postdissector",
}
