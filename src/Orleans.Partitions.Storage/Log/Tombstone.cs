using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log;

/// <summary>The record that a file left the table. A vacuum counts the file's retention from it.</summary>
/// <param name="Path">The file's path, as the log spells it.</param>
/// <param name="Time">When it left, in milliseconds since 1970.</param>
/// <param name="Vector">The deletion vector that it had, whose vector file is retained as long.</param>
/// <param name="File">What else its action said of the file.</param>
internal readonly record struct Tombstone(
    string Path,
    long Time,
    DeletionVector? Vector = null,
    RemovedFile? File = null
)
{
    public FileId Id => new(Path, Vector);
}
