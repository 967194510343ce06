<?xml version="1.0" encoding="UTF-8"?>
<!-- ETWS: a primary notification and a message, in the six western cells of cells.csv. -->
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>example-earthquake-1</identifier>
  <sender>lab@example.org</sender>
  <sent>2025-01-01T09:00:00+09:00</sent>
  <status>Actual</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en</language>
    <category>Geo</category>
    <event>Earthquake</event>
    <urgency>Immediate</urgency>
    <severity>Extreme</severity>
    <certainty>Observed</certainty>
    <headline>Earthquake in Westtown</headline>
    <description>Earthquake. Expect strong shaking in Westtown.</description>
    <instruction>Drop, cover and hold on.</instruction>
    <parameter>
      <valueName>cbc:etws</valueName>
      <value>earthquake</value>
    </parameter>
    <area>
      <areaDesc>Westtown</areaDesc>
      <circle>35.0,139.0 10</circle>
    </area>
  </info>
</alert>
