"""The interactive page of a diagram, drawn in the browser by Plotly."""
