namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>A value that its column's type cannot hold.</summary>
/// <param name="Row">Its row in the batch.</param>
/// <param name="Column">Its column's name.</param>
/// <param name="Reason">The cause and the remedy.</param>
internal sealed record ValueFault(int Row, string Column, string Reason)
{
    public InvalidInputException ToException(string? file, long firstRow) =>
        new($"{(file is null ? "Row" : $"{file}, row")} {firstRow + Row + 1}, column '{Column}': {Reason}");
}
