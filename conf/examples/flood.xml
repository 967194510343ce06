<?xml version="1.0" encoding="UTF-8"?>
<!-- A severe alert with no primary notification, in the six eastern cells of cells.csv. -->
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>example-flood-1</identifier>
  <sender>lab@example.org</sender>
  <sent>2025-01-01T09:00:00+09:00</sent>
  <status>Actual</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en</language>
    <category>Met</category>
    <event>Flood</event>
    <urgency>Expected</urgency>
    <severity>Severe</severity>
    <certainty>Likely</certainty>
    <headline>Flood in Easttown</headline>
    <description>The river is about to flood low-lying parts of Easttown.</description>
    <instruction>Move to higher ground now. Do not walk or drive through the water.</instruction>
    <area>
      <areaDesc>Easttown</areaDesc>
      <polygon>34.97,139.29 35.02,139.28 35.04,139.33 35.02,139.38 34.97,139.37 34.97,139.29</polygon>
    </area>
  </info>
</alert>
