{% import "layer.qml" as parts %}
<qgis version="3.28.0" styleCategories="LayerConfiguration|Symbology|Labeling" labelsEnabled="1">
  {% set assessed = classes | rejectattr("0", "eq", "not_applicable") | list %}
  {# The band lets the pipes show through, in whatever order the layers lie. #}
  {% call(sign, level) parts.renderer("line", assessed + [without_pipes]) %}
  {{ parts.line(sign.band, 2.4, "", 0, opacity=170) }}
  {{ parts.line(sign.colour, sign.width * 0.6, sign.dash, level) }}
  {% endcall %}
  <labeling type="simple">
    <settings>
      <text-style fieldName="trajectory" isExpression="0" fontFamily="Arial" fontWeight="75" fontSize="9" fontSizeUnit="Point" textColor="28,39,51,255">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255"/>
      </text-style>
      <placement placement="2" placementFlags="6" dist="2" distUnits="MM"/>
      <rendering drawLabels="1"/>
    </settings>
  </labeling>
  <previewExpression>"trajectory"</previewExpression>
</qgis>
