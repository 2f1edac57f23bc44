<graph id="Graph">
  <version>1.0</version>
  <node id="Read">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${reference}</file>
    </parameters>
  </node>
  <node id="Read(2)">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${secondary}</file>
    </parameters>
  </node>
  <node id="CreateStack">
    <operator>CreateStack</operator>
    <sources>
      <sourceProduct refid="Read"/>
      <sourceProduct.1 refid="Read(2)"/>
    </sources>
    <parameters>
      <resamplingType>NONE</resamplingType>
      <initialOffsetMethod>Orbit</initialOffsetMethod>
    </parameters>
  </node>
  <node id="Cross-Correlation">
    <operator>Cross-Correlation</operator>
    <sources>
      <sourceProduct refid="CreateStack"/>
    </sources>
    <parameters>
      <numGCPtoGenerate>2000</numGCPtoGenerate>
      <coarseRegistrationWindowWidth>128</coarseRegistrationWindowWidth>
      <coarseRegistrationWindowHeight>128</coarseRegistrationWindowHeight>
      <rowInterpFactor>4</rowInterpFactor>
      <columnInterpFactor>4</columnInterpFactor>
      <maxIteration>10</maxIteration>
      <gcpTolerance>0.25</gcpTolerance>
      <applyFineRegistration>true</applyFineRegistration>
      <inSAROptimized>true</inSAROptimized>
      <fineRegistrationWindowWidth>32</fineRegistrationWindowWidth>
      <fineRegistrationWindowHeight>32</fineRegistrationWindowHeight>
      <fineRegistrationWindowAccAzimuth>16</fineRegistrationWindowAccAzimuth>
      <fineRegistrationWindowAccRange>16</fineRegistrationWindowAccRange>
      <fineRegistrationOversampling>16</fineRegistrationOversampling>
      <coherenceWindowSize>3</coherenceWindowSize>
      <coherenceThreshold>0.4</coherenceThreshold>
      <useSlidingWindow>false</useSlidingWindow>
      <computeOffset>false</computeOffset>
      <onlyGCPsOnLand>false</onlyGCPsOnLand>
    </parameters>
  </node>
  <node id="Warp">
    <operator>Warp</operator>
    <sources>
      <sourceProduct refid="Cross-Correlation"/>
    </sources>
    <parameters>
      <rmsThreshold>0.05</rmsThreshold>
      <warpPolynomialOrder>2</warpPolynomialOrder>
      <interpolationMethod>Cubic convolution (6 points)</interpolationMethod>
      <demRefinement>false</demRefinement>
      <demName>Copernicus 30m Global DEM</demName>
      <openResidualsFile>false</openResidualsFile>
    </parameters>
  </node>
  <node id="Interferogram">
    <operator>Interferogram</operator>
    <sources>
      <sourceProduct refid="Warp"/>
    </sources>
    <parameters>
      <subtractFlatEarthPhase>true</subtractFlatEarthPhase>
      <srpPolynomialDegree>5</srpPolynomialDegree>
      <srpNumberPoints>501</srpNumberPoints>
      <orbitDegree>3</orbitDegree>
      <includeCoherence>true</includeCoherence>
      <cohWinAz>10</cohWinAz>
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
  <node id="Multilook">
    <operator>Multilook</operator>
    <sources>
      <sourceProduct refid="Interferogram"/>
    </sources>
    <parameters>
      <nRgLooks>2</nRgLooks>
      <nAzLooks>2</nAzLooks>
      <outputIntensity>false</outputIntensity>
      <grSquarePixel>false</grSquarePixel>
    </parameters>
  </node>
  <node id="ComCSC-GR">
    <operator>ComCSC-GR</operator>
    <sources>
      <sourceProduct refid="Multilook"/>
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
  <node id="Write(2)">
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
    <Description>From two TerraSAR-X StripMap SSCs to a filtered differential interferogram, exported for SNAPHU. Write(2) writes the export, because after Interferogram SnaphuExport alone leaves out the coherence. Variables: reference, secondary, output, folder.</Description>
    <node id="Read">
      <displayPosition x="20.0" y="15.0"/>
    </node>
    <node id="Read(2)">
      <displayPosition x="20.0" y="70.0"/>
    </node>
    <node id="CreateStack">
      <displayPosition x="150.0" y="42.0"/>
    </node>
    <node id="Cross-Correlation">
      <displayPosition x="330.0" y="42.0"/>
    </node>
    <node id="Warp">
      <displayPosition x="365.0" y="135.0"/>
    </node>
    <node id="Interferogram">
      <displayPosition x="45.0" y="135.0"/>
    </node>
    <node id="Multilook">
      <displayPosition x="55.0" y="210.0"/>
    </node>
    <node id="ComCSC-GR">
      <displayPosition x="190.0" y="210.0"/>
    </node>
    <node id="Write">
      <displayPosition x="360.0" y="190.0"/>
    </node>
    <node id="SnaphuExport">
      <displayPosition x="345.0" y="235.0"/>
    </node>
    <node id="Write(2)">
      <displayPosition x="510.0" y="235.0"/>
    </node>
  </applicationData>
</graph>
