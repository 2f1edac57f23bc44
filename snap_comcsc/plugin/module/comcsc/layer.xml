<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE filesystem PUBLIC "-//NetBeans//DTD Filesystem 1.2//EN" "http://www.netbeans.org/dtds/filesystem-1_2.dtd">
<filesystem>
  <folder name="Actions">
    <folder name="Operators">
      <file name="comcsc-ComcscOp.instance">
        <attr name="instanceCreate" methodvalue="org.openide.awt.Actions.alwaysEnabled"/>
        <attr name="delegate" methodvalue="org.esa.snap.core.gpf.ui.DefaultOperatorAction.create"/>
        <attr name="operatorName" stringvalue="ComCSC"/>
        <attr name="displayName" stringvalue="ComCSC Phase Filtering"/>
        <attr name="dialogTitle" stringvalue="ComCSC Phase Filtering"/>
        <attr name="ShortDescription" stringvalue="Filter the phase of an interferogram with ComCSC"/>
        <attr name="targetProductNameSuffix" stringvalue="_flt"/>
        <attr name="helpId" stringvalue="ComCSC"/>
      </file>
      <file name="comcsc-ComcscGrOp.instance">
        <attr name="instanceCreate" methodvalue="org.openide.awt.Actions.alwaysEnabled"/>
        <attr name="delegate" methodvalue="org.esa.snap.core.gpf.ui.DefaultOperatorAction.create"/>
        <attr name="operatorName" stringvalue="ComCSC-GR"/>
        <attr name="displayName" stringvalue="ComCSC-GR Phase Filtering"/>
        <attr name="dialogTitle" stringvalue="ComCSC-GR Phase Filtering"/>
        <attr name="ShortDescription" stringvalue="Filter the phase of an interferogram with ComCSC-GR"/>
        <attr name="targetProductNameSuffix" stringvalue="_flt"/>
        <attr name="helpId" stringvalue="ComCSC-GR"/>
      </file>
      <file name="comcsc-StackOp.instance">
        <attr name="instanceCreate" methodvalue="org.openide.awt.Actions.alwaysEnabled"/>
        <attr name="delegate" methodvalue="org.esa.snap.core.gpf.ui.DefaultOperatorAction.create"/>
        <attr name="operatorName" stringvalue="ComCSC-Stack"/>
        <attr name="displayName" stringvalue="ComCSC Stack Filtering"/>
        <attr name="dialogTitle" stringvalue="ComCSC Stack Filtering"/>
        <attr name="ShortDescription" stringvalue="Filter the phases of all dates of a coregistered stack together"/>
        <attr name="targetProductNameSuffix" stringvalue="_flt"/>
        <attr name="helpId" stringvalue="ComCSC-Stack"/>
      </file>
    </folder>
  </folder>
  <folder name="Menu">
    <folder name="Radar">
      <folder name="Interferometric">
        <folder name="Filtering">
          <file name="comcsc-ComcscOp.shadow">
            <attr name="originalFile" stringvalue="Actions/Operators/comcsc-ComcscOp.instance"/>
            <attr name="position" intvalue="310"/>
          </file>
          <file name="comcsc-ComcscGrOp.shadow">
            <attr name="originalFile" stringvalue="Actions/Operators/comcsc-ComcscGrOp.instance"/>
            <attr name="position" intvalue="320"/>
          </file>
          <file name="comcsc-StackOp.shadow">
            <attr name="originalFile" stringvalue="Actions/Operators/comcsc-StackOp.instance"/>
            <attr name="position" intvalue="330"/>
          </file>
        </folder>
      </folder>
    </folder>
  </folder>
  <folder name="Services">
    <folder name="JavaHelp">
      <file name="comcsc-help.xml" url="help/reference.xml">
        <attr name="position" intvalue="5437"/>
      </file>
    </folder>
  </folder>
</filesystem>
