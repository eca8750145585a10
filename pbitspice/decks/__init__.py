"""From a sized network to netlist text. All of that text stands in the templates."""
