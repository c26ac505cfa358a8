using System.Buffers;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>
/// The rules for a table's name, which must be valid as one folder on any file system and in a blob container.
/// </summary>
internal static class TableNames
{
    private const int Longest = 128;
    private static readonly SearchValues<char> Punctuation = SearchValues.Create("-_. ");

    public static bool IsValid(string name) =>
        name is { Length: > 0 and <= Longest }
        && char.IsLetterOrDigit(name[0])
        && name[^1] is not ('.' or ' ')
        && name.All(letter => char.IsLetterOrDigit(letter) || Punctuation.Contains(letter));

    public static string Require(string name) =>
        IsValid(name)
            ? name
            : throw new InvalidOptionException(
                $"'{name}' cannot name a table. Use up to {Longest} letters, digits, spaces, '-', "
                    + "'_' and '.', starting with a letter or digit."
            );

    public static TableNotFoundException NotFound(string name) =>
        new($"There is no table '{name}'. Check the name, or create it with a load.");
}
