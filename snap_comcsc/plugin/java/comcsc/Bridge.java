package comcsc;

import java.lang.reflect.InvocationTargetException;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.esa.snap.core.gpf.GPF;
import org.esa.snap.core.gpf.Operator;
import org.esa.snap.core.gpf.OperatorException;
import org.esa.snap.core.gpf.OperatorSpi;

/** Creates and calls the Python operator, by reflection since esa-snappy exports no packages. */
final class Bridge {
    private static final String ALIAS = "ComCSC-Python";
    private static final String ADVICE = "; run 'snap-comcsc snap doctor'";
    private static final Pattern PYTHON_ERROR =
            Pattern.compile("Type: <class '([\\w.]+)'>\\s+Value: (.*?)\\s+Line: ", Pattern.DOTALL);

    private static volatile boolean pinned;

    private Bridge() {}

    static Operator createOperator() {
        OperatorSpi spi = GPF.getDefaultInstance().getOperatorSpiRegistry().getOperatorSpi(ALIAS);
        if (spi == null) {
            throw new OperatorException("ComCSC needs the plugin ESA SNAPPY and 'snap-comcsc snap install'" + ADVICE);
        }
        Operator operator = spi.createOperator();
        try {
            if (!pinned) {
                pinInterpreter(operator.getClass().getClassLoader());
                pinned = true;
            }
            quoteModulePath(operator);
        } catch (ReflectiveOperationException | LinkageError error) {
            Throwable cause = error instanceof InvocationTargetException ? error.getCause() : error;
            throw new OperatorException("SNAP cannot start Python (" + cause + ")" + ADVICE, cause);
        }
        return operator;
    }

    /** SNAP silently ignores a parameter that the Python operator's XML does not declare. */
    static void setParameter(Operator operator, String name, Object value) {
        operator.setParameter(name, value);
        if (operator.getParameter(name) == null) {
            throw otherRelease();
        }
    }

    static OperatorException otherRelease() {
        return new OperatorException("the ComCSC plugin and its Python package are from different releases; "
                + "run 'snap-comcsc snap install' and restart SNAP");
    }

    static OperatorException outOfMemory() {
        return new OperatorException("ComCSC ran out of memory with a Java heap of "
                + (Runtime.getRuntime().maxMemory() >> 20) + " MB; raise -Xmx in bin/gpt.vmoptions "
                + "(for Desktop, in etc/snap.conf), or lower gpt's -c and -q");
    }

    /** Run Python, and turn its exceptions into the kind that SNAP shows as one message. */
    static void call(Runnable python) {
        try {
            python.run();
        } catch (RuntimeException error) {
            Matcher parts = PYTHON_ERROR.matcher(String.valueOf(error.getMessage()));
            if (!parts.find()) {
                throw error;
            }
            if (parts.group(1).endsWith("ComcscError")) {
                throw new OperatorException(parts.group(2));
            }
            if (parts.group(1).endsWith("MemoryError") || parts.group(2).contains("OutOfMemoryError")) {
                throw outOfMemory();
            }
            throw new OperatorException(parts.group(1) + ": " + parts.group(2) + ADVICE, error);
        }
    }

    /** By default an embedded Python takes the standard library of the first python3 on PATH. */
    private static void pinInterpreter(ClassLoader loader) throws ReflectiveOperationException {
        Class<?> bridge = loader.loadClass("eu.esa.snap.snappy.PyBridge");
        bridge.getMethod("installPythonModule", Path.class, Path.class, Boolean.class)
                .invoke(null, null, null, null);
        String python = System.getProperty("snap.comcsc.pythonExecutable");
        if (python == null || !python.equals(System.getProperty("snap.pythonExecutable"))) {
            return;  // SNAP was configured by other means
        }
        loadNeighbours();
        Class<?> library = loader.loadClass("org.jpy.PyLib");
        synchronized (library) {
            if (!(Boolean) library.getMethod("isPythonRunning").invoke(null)) {
                library.getMethod("setPythonHome", String.class)
                        .invoke(null, System.getProperty("snap.comcsc.pythonHome"));
                library.getMethod("setProgramName", String.class).invoke(null, python);
            }
        }
    }

    /** Windows looks for the libraries that Python's own needs on PATH, not beside it. */
    private static void loadNeighbours() {
        for (String path : System.getProperty("snap.comcsc.libraries", "").split(";")) {
            try {
                if (!path.isEmpty()) {
                    System.load(path);
                }
            } catch (UnsatisfiedLinkError error) {
                // If Python does need it, loading Python fails next, and that is reported.
            }
        }
    }

    /** esa-snappy pastes this path between apostrophes, and a home folder may hold one. */
    private static void quoteModulePath(Operator operator) throws ReflectiveOperationException {
        String path = (String) operator.getClass().getMethod("getPythonModulePath").invoke(operator);
        operator.getClass().getMethod("setPythonModulePath", String.class)
                .invoke(operator, path.replace("'", "' \"'\" '"));
    }
}
