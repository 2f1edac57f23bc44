<graph id="Graph">
  <version>1.0</version>
  <node id="Read">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${input}</file>
    </parameters>
  </node>
  <node id="ComCSC-GR">
    <operator>ComCSC-GR</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <strength>1.0</strength>
      <modulus>input</modulus>
      <solver>fast</solver>
      <model/>
      <dictionary/>
      <maxIterations/>
      <lambda/>
      <mu/>
      <nanToZero>true</nanToZero>
      <threads>0</threads>
    </parameters>
  </node>
  <node id="Write">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="ComCSC-GR"/>
    </sources>
    <parameters>
      <file>${output}</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="SnaphuExport">
    <operator>SnaphuExport</operator>
    <sources>
      <sourceProduct refid="ComCSC-GR"/>
    </sources>
    <parameters>
      <targetFolder>${folder}</targetFolder>
      <statCostMode>DEFO</statCostMode>
      <initMethod>MCF</initMethod>
      <numberOfTileRows>1</numberOfTileRows>
      <numberOfTileCols>1</numberOfTileCols>
      <numberOfProcessors>1</numberOfProcessors>
      <rowOverlap>0</rowOverlap>
      <colOverlap>0</colOverlap>
      <tileCostThreshold>500</tileCostThreshold>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>Filter an interferogram with ComCSC-GR, write it, and export it for SNAPHU. Variables: input, output, folder.</Description>
    <node id="Read">
      <displayPosition x="30.0" y="110.0"/>
    </node>
    <node id="ComCSC-GR">
      <displayPosition x="180.0" y="110.0"/>
    </node>
    <node id="Write">
      <displayPosition x="360.0" y="70.0"/>
    </node>
    <node id="SnaphuExport">
      <displayPosition x="360.0" y="150.0"/>
    </node>
  </applicationData>
</graph>
