using Apache.Arrow.Types;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>What the reader of a format is given beside its files.</summary>
/// <param name="Options">What the user asked for.</param>
/// <param name="Types">
/// The types that the user declared, by column name in any letter case. Some may name columns that the files lack.
/// </param>
/// <param name="Rejects">Collects bad rows. If it is null, a bad row is an error.</param>
internal sealed record InputContext(
    InputOptions Options,
    IReadOnlyDictionary<string, IArrowType> Types,
    RejectLog? Rejects
)
{
    private readonly HashSet<string> _told = [];

    /// <summary>Runs when the rows have been read and are about to be committed. It may refuse them.</summary>
    public Action? AfterReading { get; init; }

    /// <summary>Tells the user something, once however many files or passes give rise to it.</summary>
    public void Notice(string line)
    {
        lock (_told)
        {
            if (_told.Add(line))
            {
                Options.Notice?.Invoke(line);
            }
        }
    }
}
