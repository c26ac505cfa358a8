using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Orleans.Partitions.Cli.Output;

/// <summary>Standard output and standard error, in UTF-8 whatever the locale.</summary>
internal sealed class Terminal(
    Stream output,
    Stream errors,
    bool outputIsScreen,
    bool errorsAreScreen,
    bool allowColour
)
{
    private const int BrokenPipeErrno = 32;
    private const string EraseLine = "\r\e[K";

    private readonly Lock _errorsLock = new();
    private bool _showsStatus;

    public bool IsScreen => outputIsScreen;

    public bool ShowsProgress => errorsAreScreen;

    public Style Style { get; } = new(allowColour && outputIsScreen);

    /// <summary>Standard output for data. It is exact in a pipe or a file, and escaped on a screen.</summary>
    public Stream Data { get; } = outputIsScreen ? new EscapingStream(output) : output;

    public static Terminal OfProcess()
    {
        var dumb = Environment.GetEnvironmentVariable("TERM") == "dumb";
        var screen = !Console.IsOutputRedirected;
        if (OperatingSystem.IsWindows() && screen)
        {
            Console.OutputEncoding = Encoding.UTF8;
        }

        return new(
            screen ? Console.OpenStandardOutput() : OpenRedirectedOutput(),
            Console.OpenStandardError(),
            screen,
            !Console.IsErrorRedirected && !dumb,
            allowColour: !dumb && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"))
        );
    }

    /// <summary>Whether the error says that the reader of standard output has gone, as <c>head</c> does.</summary>
    public static bool IsBrokenPipe(Exception? error) =>
        error is IOException { HResult: BrokenPipeErrno }
        || (error?.InnerException is { } cause && IsBrokenPipe(cause));

    /// <summary>Prints lines in which the users' text has already been escaped.</summary>
    public void Print(params IEnumerable<string> lines) => Write(output, lines);

    /// <summary>Prints lines of data, such as paths.</summary>
    public void PrintData(params IEnumerable<string> lines) => Write(Data, lines);

    /// <summary>Prints a line on standard error.</summary>
    public void Note(string text) => WriteError(ControlCharacters.Escape(text) + "\n", isStatus: false);

    /// <summary>Shows a line on standard error until the next one replaces it. An empty text erases the line.</summary>
    public void Status(string text) => WriteError(text, isStatus: text.Length > 0);

    private static void Write(Stream stream, IEnumerable<string> lines)
    {
        foreach (var page in lines.Chunk(1000))
        {
            stream.Write(Encoding.UTF8.GetBytes(string.Join('\n', page) + "\n"));
        }
    }

    // The console's stream hides a broken pipe, so a read would go on to the end of the table after its reader had
    // left. A pipe therefore gets a FileStream. A file keeps the console's stream, because a FileStream would not move
    // the file offset that this process shares with the shell.
    private static Stream OpenRedirectedOutput()
    {
        if (!OperatingSystem.IsWindows())
        {
            var pipe = new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
            if (!pipe.CanSeek)
            {
                return pipe;
            }
        }

        return Console.OpenStandardOutput();
    }

    private void WriteError(string text, bool isStatus)
    {
        lock (_errorsLock)
        {
            errors.Write(Encoding.UTF8.GetBytes(_showsStatus ? EraseLine + text : text));
            _showsStatus = isStatus;
        }
    }
}
