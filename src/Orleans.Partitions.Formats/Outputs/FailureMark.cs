namespace Orleans.Partitions.Formats.Outputs;

/// <summary>
/// The line that ends a stream of rows whose writer failed. Bytes that have gone into a pipe cannot be taken back, and
/// the rows before a failure would otherwise pass for all of them.
/// </summary>
/// <remarks>
/// One line serves every format. In CSV and TSV it opens a quote that never closes, in JSON it is a syntax error, in
/// Arrow it is a message that is cut short, and in Parquet it stands where the footer should. No value can be mistaken
/// for it, since CSV and JSON escape a value's quotes. Our own readers look for it before they parse anything.
/// </remarks>
internal static class FailureMark
{
    /// <summary>What to search for. It has no line end of its own, since tools on the way may change that.</summary>
    public static ReadOnlySpan<byte> Text => Line[..^1];

    private static ReadOnlySpan<byte> Line => "\n\"!! partitions failed, so this output is incomplete\n"u8;

    /// <summary>
    /// Writes the mark if the stream still takes bytes. It never throws, so as not to hide the failure.
    /// </summary>
    public static void TryWrite(Stream output)
    {
        try
        {
            output.Write(Line);
            output.Flush();
        }
        catch (Exception error)
            when (error
                    is IOException
                        or InvalidOperationException
                        or NotSupportedException
                        or OperationCanceledException
            )
        {
            // The stream is closed or full, so no one can read on from here.
        }
    }

    /// <summary>Refuses a binary file that ends with the mark.</summary>
    public static void RequireNotAtEnd(string name, Stream file)
    {
        Span<byte> end = stackalloc byte[Line.Length];
        file.Position = Math.Max(0, file.Length - end.Length);
        var length = file.ReadAtLeast(end, end.Length, throwOnEndOfStream: false);
        if (end[..length].SequenceEqual(Line))
        {
            throw Refusal(name);
        }
    }

    public static InvalidInputException Refusal(string name) =>
        new($"{name} is incomplete: the command that wrote it failed. Mend that command's error, and run it again.");
}
