namespace Orleans.Partitions;

/// <summary>How input files are read. What is left null is detected.</summary>
public sealed record InputOptions
{
    /// <summary>The format of every file. By default each file's first bytes and its extension tell.</summary>
    public FileFormat? Format { get; init; }

    /// <summary>Types for the named columns, spelt as in Delta: <c>id:long,zip:string,price:decimal(9,2)</c>.</summary>
    public string? Schema { get; init; }

    /// <summary>How CSV, TSV and JSON are read.</summary>
    public TextOptions Text { get; init; } = new();

    /// <summary>Makes no columns of the <c>name=value</c> folders that the files lie in.</summary>
    public bool IgnoreFolderKeys { get; init; }

    /// <summary>Cuts nanosecond timestamps down to microseconds, instead of refusing those that would change.</summary>
    public bool TruncateNanoseconds { get; init; }

    /// <summary>
    /// A file that takes the rows that cannot be read, each with its reason, so that the rest are loaded.
    /// Its extension gives its format.
    /// </summary>
    public string? RejectTo { get; init; }

    /// <summary>Is told, a line at a time, of guesses that are not the plain default and of rejected rows.</summary>
    public Action<string>? Notice { get; init; }

    /// <summary>What the path <c>-</c> reads. The default is the process's standard input.</summary>
    public Stream? StandardInput { get; init; }

    /// <summary>
    /// Whether the files are those of <c>--delete-keys</c>. Neither <c>--schema</c> nor <c>--reject-to</c> applies to
    /// them, so errors do not suggest those.
    /// </summary>
    internal bool AreKeysToDelete { get; init; }
}
