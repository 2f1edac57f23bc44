<graph id="Graph">
  <version>1.0</version>
  <node id="Read">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${input}</file>
    </parameters>
  </node>
  <node id="ComCSC-Stack">
    <operator>ComCSC-Stack</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <nanToZero>true</nanToZero>
      <threads>0</threads>
      <model/>
    </parameters>
  </node>
  <node id="Write">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="ComCSC-Stack"/>
    </sources>
    <parameters>
      <file>${filtered}</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="Interferogram">
    <operator>Interferogram</operator>
    <sources>
      <sourceProduct refid="ComCSC-Stack"/>
    </sources>
    <parameters>
      <subtractFlatEarthPhase>true</subtractFlatEarthPhase>
      <srpPolynomialDegree>5</srpPolynomialDegree>
      <srpNumberPoints>501</srpNumberPoints>
      <orbitDegree>3</orbitDegree>
      <includeCoherence>true</includeCoherence>
      <cohWinAz>3</cohWinAz>
      <cohWinRg>10</cohWinRg>
      <squarePixel>false</squarePixel>
      <subtractTopographicPhase>true</subtractTopographicPhase>
      <demName>Copernicus 30m Global DEM</demName>
      <externalDEMFile/>
      <externalDEMNoDataValue>0.0</externalDEMNoDataValue>
      <externalDEMApplyEGM>true</externalDEMApplyEGM>
      <tileExtensionPercent>100</tileExtensionPercent>
      <outputElevation>false</outputElevation>
      <outputLatLon>false</outputLatLon>
    </parameters>
  </node>
  <node id="Write(2)">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="Interferogram"/>
    </sources>
    <parameters>
      <file>${output}</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="SnaphuExport">
    <operator>SnaphuExport</operator>
    <sources>
      <sourceProduct refid="Interferogram"/>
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
  <node id="Write(3)">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="SnaphuExport"/>
    </sources>
    <parameters>
      <file>${folder}</file>
      <formatName>Snaphu</formatName>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>From a coregistered stack without bursts to the filtered stack, and to each date's differential interferogram with the reference, exported for SNAPHU. Write(3) writes the export, because after Interferogram SnaphuExport alone leaves out the coherence. Variables: input, filtered, output, folder.</Description>
    <node id="Read">
      <displayPosition x="20.0" y="110.0"/>
    </node>
    <node id="ComCSC-Stack">
      <displayPosition x="130.0" y="110.0"/>
    </node>
    <node id="Write">
      <displayPosition x="290.0" y="40.0"/>
    </node>
    <node id="Interferogram">
      <displayPosition x="290.0" y="110.0"/>
    </node>
    <node id="Write(2)">
      <displayPosition x="450.0" y="40.0"/>
    </node>
    <node id="SnaphuExport">
      <displayPosition x="450.0" y="110.0"/>
    </node>
    <node id="Write(3)">
      <displayPosition x="610.0" y="110.0"/>
    </node>
  </applicationData>
</graph>
