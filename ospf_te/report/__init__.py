"""Views of a network and a plan. Private; they return text or data, and write nothing.

_proposal   what there is to show
_terminal   for people at a terminal, with _text
_json       for scripts
_html       the map: _layout places the routers, and assets/ draws them
"""
