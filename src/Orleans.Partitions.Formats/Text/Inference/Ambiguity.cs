namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>The error for a column whose values can be read in two ways.</summary>
internal static class Ambiguity
{
    /// <param name="path">The column.</param>
    /// <param name="origin">Where its type comes from. Only an inferred column can become a string instead.</param>
    /// <param name="problem">What the column has, as in "dates such as ...".</param>
    /// <param name="flags">The flags that settle it.</param>
    public static InvalidInputException Error(string path, TypeOrigin origin, string problem, string flags)
    {
        var otherwise = origin == TypeOrigin.Inferred ? $", or --schema '{path}:string' to keep the text" : "";
        return new InvalidInputException($"Column '{path}' has {problem}. Pass {flags}{otherwise}.");
    }
}
