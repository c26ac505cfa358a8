namespace Orleans.Partitions.Core.Table;

/// <summary>
/// The identity of a live file: two files with the same identity give the table the same rows. The log removes files by
/// identity, and a rewrite commits only if its inputs are still live by it. Compare these, and not paths, wherever the
/// question is whether a file's rows are still in the table.
/// </summary>
/// <param name="Path">The file's path, as the log spells it.</param>
/// <param name="Vector">Its deletion vector, if it has one.</param>
internal readonly record struct FileId(string Path, DeletionVector? Vector = null);
