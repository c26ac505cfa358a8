namespace Orleans.Partitions;

/// <summary>A part of an input that is read on its own.</summary>
/// <param name="File">The file it lies in.</param>
/// <param name="Index">Its number in that file.</param>
/// <param name="Rows">Its rows, when the file's metadata tells them.</param>
/// <param name="Bytes">Its size in the file.</param>
public sealed record InputSplit(string File, int Index, long? Rows, long Bytes);
