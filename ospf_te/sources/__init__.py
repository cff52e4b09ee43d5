"""Everything that reads input. Private.

Networks
    _load           recognises each source by content, and merges them
    _capture, _frames   capture files, and the link layers in them
    _live, _tap     a running network: a listening socket plus a router's database
    _show           `show` output and its OSPF processes; _terminal cleans the text
    _dump           what the readers of LSAs share
    _show_cisco (IOS, IOS-XE, IOS-XR, NX-OS, FRR text), _show_frr_json, _show_junos, _show_bird
    _network_file   our own format, both ways; _graph_formats reads other people's
    _merge          several networks into one

Other files
    _paths_file, _demands_file

Underneath
    _files      bytes and text, whatever the encoding
    _document   YAML and JSON, checked against a schema, with line numbers
    _sections   SNDlib's and REPETITA's text
    _rates      `2.5G` and its spellings
"""
