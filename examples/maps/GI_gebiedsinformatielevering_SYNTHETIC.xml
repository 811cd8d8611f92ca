<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic: made-up pipes in the shape of a KLIC delivery (IMKL 2.0). A real one has many more fields. -->
<gml:FeatureCollection gml:id="synthetic" xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:xlink="http://www.w3.org/1999/xlink"
  xmlns:imkl="http://www.geostandaarden.nl/imkl/wibon" xmlns:net="http://inspire.ec.europa.eu/schemas/net/4.0"
  xmlns:us-net-common="http://inspire.ec.europa.eu/schemas/us-net-common/4.0">
<gml:featureMember><imkl:Utiliteitsnet gml:id="nl.imkl-XX0001.gasLageDruk">
  <imkl:thema xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/Thema/gasLageDruk"/>
</imkl:Utiliteitsnet></gml:featureMember>
<gml:featureMember><imkl:Utiliteitsnet gml:id="nl.imkl-XX0001.gasHogeDruk">
  <imkl:thema xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/Thema/gasHogeDruk"/>
</imkl:Utiliteitsnet></gml:featureMember>
<gml:featureMember><imkl:Utiliteitsnet gml:id="nl.imkl-XX0002.rioolOnderOverOfOnderdruk">
  <imkl:thema xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/Thema/rioolOnderOverOfOnderdruk"/>
</imkl:Utiliteitsnet></gml:featureMember>
<gml:featureMember><imkl:Utiliteitsnet gml:id="nl.imkl-XX0002.rioolVrijverval">
  <imkl:thema xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/Thema/rioolVrijverval"/>
</imkl:Utiliteitsnet></gml:featureMember>
<gml:featureMember><imkl:OlieGasChemicalienPijpleiding gml:id="nl.imkl-XX0001.pipe1">
  <net:inNetwork xlink:href="nl.imkl-XX0001.gasLageDruk"/>
  <net:link xlink:href="nl.imkl-XX0001.line1"/>
  <us-net-common:pipeDiameter uom="urn:ogc:def:uom:OGC::mm">110</us-net-common:pipeDiameter>
  <us-net-common:pressure uom="urn:ogc:def:uom:OGC::bar">0.1</us-net-common:pressure>
  <imkl:buismateriaalType xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/PipeMaterialTypeIMKLValue/PE"/>
</imkl:OlieGasChemicalienPijpleiding></gml:featureMember>
<gml:featureMember><us-net-common:UtilityLink gml:id="nl.imkl-XX0001.line1">
  <net:centrelineGeometry><gml:LineString srsName="EPSG:28992">
    <gml:posList>140650 504940 140630 505130</gml:posList>
  </gml:LineString></net:centrelineGeometry>
</us-net-common:UtilityLink></gml:featureMember>
<gml:featureMember><imkl:OlieGasChemicalienPijpleiding gml:id="nl.imkl-XX0001.pipe2">
  <net:inNetwork xlink:href="nl.imkl-XX0001.gasLageDruk"/>
  <net:link xlink:href="nl.imkl-XX0001.line2"/>
  <us-net-common:pipeDiameter uom="urn:ogc:def:uom:OGC::mm">63</us-net-common:pipeDiameter>
  <us-net-common:pressure uom="urn:ogc:def:uom:OGC::bar">0.1</us-net-common:pressure>
  <imkl:buismateriaalType xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/PipeMaterialTypeIMKLValue/PE"/>
</imkl:OlieGasChemicalienPijpleiding></gml:featureMember>
<gml:featureMember><us-net-common:UtilityLink gml:id="nl.imkl-XX0001.line2">
  <net:centrelineGeometry><gml:LineString srsName="EPSG:28992">
    <gml:posList>140190 505035 140290 505035</gml:posList>
  </gml:LineString></net:centrelineGeometry>
</us-net-common:UtilityLink></gml:featureMember>
<gml:featureMember><imkl:OlieGasChemicalienPijpleiding gml:id="nl.imkl-XX0001.pipe3">
  <net:inNetwork xlink:href="nl.imkl-XX0001.gasHogeDruk"/>
  <net:link xlink:href="nl.imkl-XX0001.line3"/>
  <us-net-common:pipeDiameter uom="urn:ogc:def:uom:OGC::mm">219</us-net-common:pipeDiameter>
  <us-net-common:pressure uom="urn:ogc:def:uom:OGC::bar">8</us-net-common:pressure>
  <imkl:buismateriaalType xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/PipeMaterialTypeIMKLValue/steel"/>
</imkl:OlieGasChemicalienPijpleiding></gml:featureMember>
<gml:featureMember><us-net-common:UtilityLink gml:id="nl.imkl-XX0001.line3">
  <net:centrelineGeometry><gml:LineString srsName="EPSG:28992">
    <gml:posList>140140 505410 140165 505220</gml:posList>
  </gml:LineString></net:centrelineGeometry>
</us-net-common:UtilityLink></gml:featureMember>
<gml:featureMember><imkl:Rioolleiding gml:id="nl.imkl-XX0002.pipe4">
  <net:inNetwork xlink:href="nl.imkl-XX0002.rioolOnderOverOfOnderdruk"/>
  <net:link xlink:href="nl.imkl-XX0002.line4"/>
  <us-net-common:pipeDiameter uom="urn:ogc:def:uom:OGC::mm">200</us-net-common:pipeDiameter>
  <imkl:buismateriaalType xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/PipeMaterialTypeIMKLValue/PVC"/>
</imkl:Rioolleiding></gml:featureMember>
<gml:featureMember><us-net-common:UtilityLink gml:id="nl.imkl-XX0002.line4">
  <net:centrelineGeometry><gml:LineString srsName="EPSG:28992">
    <gml:posList>140770 505400 140735 505220</gml:posList>
  </gml:LineString></net:centrelineGeometry>
</us-net-common:UtilityLink></gml:featureMember>
<gml:featureMember><imkl:Rioolleiding gml:id="nl.imkl-XX0002.pipe5">
  <net:inNetwork xlink:href="nl.imkl-XX0002.rioolVrijverval"/>
  <net:link xlink:href="nl.imkl-XX0002.line5"/>
  <us-net-common:pipeDiameter uom="urn:ogc:def:uom:OGC::mm">300</us-net-common:pipeDiameter>
  <imkl:buismateriaalType xlink:href="http://definities.geostandaarden.nl/imkl2015/id/waarde/PipeMaterialTypeIMKLValue/concrete"/>
</imkl:Rioolleiding></gml:featureMember>
<gml:featureMember><us-net-common:UtilityLink gml:id="nl.imkl-XX0002.line5">
  <net:centrelineGeometry><gml:LineString srsName="EPSG:28992">
    <gml:posList>140800 505130 140800 505070</gml:posList>
  </gml:LineString></net:centrelineGeometry>
</us-net-common:UtilityLink></gml:featureMember>
</gml:FeatureCollection>
