{# What the styles share. A class is a status, its label and its Sign; the most urgent is drawn last, on top. #}

{% macro symbol_layer(kind, level) %}
<layer class="{{ kind }}" enabled="1" pass="{{ level }}">
  <Option type="Map">
    {% for name, value in kwargs.items() %}
    <Option type="QString" name="{{ name }}" value="{{ value }}"/>
    {% endfor %}
  </Option>
</layer>
{% endmacro %}

{% macro line(colour, width, dash, level, opacity=255) %}
{{ symbol_layer(
  "SimpleLine", level, line_color=colour ~ "," ~ opacity, line_width=width, capstyle="flat" if dash else "round",
  joinstyle="round", use_custom_dash=1 if dash else 0, customdash=dash or "5;2"
) }}
{% endmacro %}

{# The caller gives the layers of one symbol. #}
{% macro renderer(kind, classes, only="") %}
<renderer-v2 type="RuleRenderer" symbollevels="0">
  <rules key="root">
    {% for status, label, sign in classes %}
    {% set filter = "\"status\" = '" ~ status ~ "'" if status else "\"status\" IS NULL" %}
    <rule key="{{ status or 'none' }}" symbol="{{ loop.index0 }}" label="{{ label }}" filter="{{ filter ~ only }}"/>
    {% endfor %}
  </rules>
  <symbols>
    {% for status, label, sign in classes %}
    <symbol type="{{ kind }}" name="{{ loop.index0 }}" alpha="1" clip_to_extent="1">
      {{ caller(sign, loop.revindex) }}
    </symbol>
    {% endfor %}
  </symbols>
</renderer-v2>
{% endmacro %}

{# Shows the next step in words, and names a pipe by its id. #}
{% macro pipe_fields(next_steps) %}
<fieldConfiguration>
  <field name="next_step">
    <editWidget type="ValueMap">
      <config>
        <Option type="Map">
          <Option type="List" name="map">
            {% for step, title in next_steps.items() %}
            <Option type="Map"><Option type="QString" name="{{ title }}" value="{{ step }}"/></Option>
            {% endfor %}
          </Option>
        </Option>
      </config>
    </editWidget>
  </field>
</fieldConfiguration>
<previewExpression>"crossing_id"</previewExpression>
{% endmacro %}
