{% import "layer.qml" as parts %}
<qgis version="3.28.0" styleCategories="LayerConfiguration|Symbology|Fields|Forms">
  {% call(sign, level) parts.renderer("marker", classes, only=' AND "marked"') %}
  {{ parts.symbol_layer(
    "SimpleMarker", level, name=sign.shape, size=sign.size, color=sign.colour ~ ",255",
    outline_color="255,255,255,255", outline_width=0.3
  ) }}
  {% endcall %}
  {{ parts.pipe_fields(next_steps) }}
</qgis>
