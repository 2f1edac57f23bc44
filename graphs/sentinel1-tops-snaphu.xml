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
  <node id="TOPSAR-Split">
    <operator>TOPSAR-Split</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <subswath>${subswath}</subswath>
      <selectedPolarisations>${polarisation}</selectedPolarisations>
      <firstBurstIndex>1</firstBurstIndex>
      <lastBurstIndex>9999</lastBurstIndex>
    </parameters>
  </node>
  <node id="TOPSAR-Split(2)">
    <operator>TOPSAR-Split</operator>
    <sources>
      <sourceProduct refid="Read(2)"/>
    </sources>
    <parameters>
      <subswath>${subswath}</subswath>
      <selectedPolarisations>${polarisation}</selectedPolarisations>
      <firstBurstIndex>1</firstBurstIndex>
      <lastBurstIndex>9999</lastBurstIndex>
    </parameters>
  </node>
  <node id="Apply-Orbit-File">
    <operator>Apply-Orbit-File</operator>
    <sources>
      <sourceProduct refid="TOPSAR-Split"/>
    </sources>
    <parameters>
      <orbitType>Sentinel Precise (Auto Download)</orbitType>
      <polyDegree>3</polyDegree>
      <continueOnFail>false</continueOnFail>
    </parameters>
  </node>
  <node id="Apply-Orbit-File(2)">
    <operator>Apply-Orbit-File</operator>
    <sources>
      <sourceProduct refid="TOPSAR-Split(2)"/>
    </sources>
    <parameters>
      <orbitType>Sentinel Precise (Auto Download)</orbitType>
      <polyDegree>3</polyDegree>
      <continueOnFail>false</continueOnFail>
    </parameters>
  </node>
  <node id="Back-Geocoding">
    <operator>Back-Geocoding</operator>
    <sources>
      <sourceProduct refid="Apply-Orbit-File"/>
      <sourceProduct.1 refid="Apply-Orbit-File(2)"/>
    </sources>
    <parameters>
      <demName>Copernicus 30m Global DEM</demName>
      <demResamplingMethod>BILINEAR_INTERPOLATION</demResamplingMethod>
      <externalDEMFile/>
      <externalDEMNoDataValue>0.0</externalDEMNoDataValue>
      <resamplingType>BISINC_5_POINT_INTERPOLATION</resamplingType>
      <maskOutAreaWithoutElevation>true</maskOutAreaWithoutElevation>
      <outputRangeAzimuthOffset>false</outputRangeAzimuthOffset>
      <outputDerampDemodPhase>false</outputDerampDemodPhase>
      <disableReramp>false</disableReramp>
    </parameters>
  </node>
  <node id="Enhanced-Spectral-Diversity">
    <operator>Enhanced-Spectral-Diversity</operator>
    <sources>
      <sourceProduct refid="Back-Geocoding"/>
    </sources>
    <parameters>
      <fineWinWidthStr>512</fineWinWidthStr>
      <fineWinHeightStr>512</fineWinHeightStr>
      <fineWinAccAzimuth>16</fineWinAccAzimuth>
      <fineWinAccRange>16</fineWinAccRange>
      <fineWinOversampling>128</fineWinOversampling>
      <xCorrThreshold>0.1</xCorrThreshold>
      <cohThreshold>0.3</cohThreshold>
      <numBlocksPerOverlap>10</numBlocksPerOverlap>
      <esdEstimator>Periodogram</esdEstimator>
      <weightFunc>Inv Quadratic</weightFunc>
      <temporalBaselineType>Number of images</temporalBaselineType>
      <maxTemporalBaseline>4</maxTemporalBaseline>
      <integrationMethod>L1 and L2</integrationMethod>
      <doNotWriteTargetBands>false</doNotWriteTargetBands>
      <useSuppliedRangeShift>false</useSuppliedRangeShift>
      <overallRangeShift>0.0</overallRangeShift>
      <useSuppliedAzimuthShift>false</useSuppliedAzimuthShift>
      <overallAzimuthShift>0.0</overallAzimuthShift>
    </parameters>
  </node>
  <node id="Interferogram">
    <operator>Interferogram</operator>
    <sources>
      <sourceProduct refid="Enhanced-Spectral-Diversity"/>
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
  <node id="TOPSAR-Deburst">
    <operator>TOPSAR-Deburst</operator>
    <sources>
      <sourceProduct refid="Interferogram"/>
    </sources>
    <parameters>
      <selectedPolarisations/>
    </parameters>
  </node>
  <node id="Multilook">
    <operator>Multilook</operator>
    <sources>
      <sourceProduct refid="TOPSAR-Deburst"/>
    </sources>
    <parameters>
      <nRgLooks>4</nRgLooks>
      <nAzLooks>1</nAzLooks>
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
    <Description>From two Sentinel-1 TOPS SLCs to a filtered differential interferogram of one subswath, exported for SNAPHU. Write(2) writes the export, because after Interferogram SnaphuExport alone leaves out the coherence. Variables: reference, secondary, subswath, polarisation, output, folder.</Description>
    <node id="Read">
      <displayPosition x="20.0" y="15.0"/>
    </node>
    <node id="Read(2)">
      <displayPosition x="20.0" y="70.0"/>
    </node>
    <node id="TOPSAR-Split">
      <displayPosition x="120.0" y="15.0"/>
    </node>
    <node id="TOPSAR-Split(2)">
      <displayPosition x="120.0" y="70.0"/>
    </node>
    <node id="Apply-Orbit-File">
      <displayPosition x="275.0" y="15.0"/>
    </node>
    <node id="Apply-Orbit-File(2)">
      <displayPosition x="275.0" y="70.0"/>
    </node>
    <node id="Back-Geocoding">
      <displayPosition x="460.0" y="42.0"/>
    </node>
    <node id="Enhanced-Spectral-Diversity">
      <displayPosition x="400.0" y="135.0"/>
    </node>
    <node id="Interferogram">
      <displayPosition x="230.0" y="135.0"/>
    </node>
    <node id="TOPSAR-Deburst">
      <displayPosition x="40.0" y="135.0"/>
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
