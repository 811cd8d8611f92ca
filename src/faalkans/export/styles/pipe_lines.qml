{% import "layer.qml" as parts %}
<qgis version="3.28.0" styleCategories="LayerConfiguration|Symbology|Fields|Forms">
  {% call(sign, level) parts.renderer("line", classes) %}
  {{ parts.line("255,255,255", sign.width + 0.5, "", 0) }}
  {{ parts.line(sign.colour, sign.width, sign.dash, level) }}
  {% endcall %}
  {{ parts.pipe_fields(next_steps) }}
</qgis>
