using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// Parses the <c>name:type</c> pairs of <c>--schema</c> and <c>--add-column</c>. Types are written as
/// <see cref="DeltaTypes.DeltaName"/> writes them.
/// </summary>
/// <param name="flag">The flag that the text came with, for messages.</param>
internal sealed class DeclaredTypes(string flag)
{
    private const string Primitives =
        "boolean, byte, short, integer, long, float, double, decimal(P,S), "
        + "string, binary, date, timestamp and timestamp_ntz";

    public static IReadOnlyDictionary<string, IArrowType> Parse(string? text)
    {
        var fields = new DeclaredTypes("--schema").Fields(text);
        return fields.ToDictionary(field => field.Name, field => field.DataType, Columns.NameComparer);
    }

    public List<Field> Fields(string? text) =>
        string.IsNullOrWhiteSpace(text) ? [] : Fields(text.Trim().TrimEnd(','), depth: 0);

    private List<Field> Fields(string text, int depth)
    {
        var fields = new List<Field>();
        var names = new HashSet<string>(Columns.NameComparer);
        var start = 0;
        while (start < text.Length)
        {
            var (field, end) = Pair(text, start, depth);
            if (!names.Add(field.Name))
            {
                throw new InvalidOptionException($"{flag} names '{field.Name}' twice. Give it one type.");
            }

            fields.Add(field);
            start = end + 1;
        }

        return fields;
    }

    /// <summary>Reads the pair at a position, and gives where it ends.</summary>
    private (Field Field, int End) Pair(string text, int start, int depth)
    {
        var firstColon = text.IndexOf(':', start);
        if (firstColon < 0)
        {
            throw NotAPair(text[start..]);
        }

        var end = EndOfType(text, firstColon + 1);
        var colon = ColonBeforeType(text, firstColon, end);
        var name = text[start..colon].Trim();
        if (name is ['"', .., '"'] && CommaList.Split(name) is [var unquoted])
        {
            name = unquoted;
        }

        return name.Length > 0
            ? (DeltaTypes.Field(name, Type(text[(colon + 1)..end].Trim(), depth)), end)
            : throw NotAPair(text[start..end]);
    }

    // A name may hold colons, and so may a struct type. The type starts after the last colon before any '<'.
    private static int ColonBeforeType(string text, int firstColon, int end)
    {
        var rest = text.AsSpan(firstColon..end);
        var beforeBrackets = rest.IndexOf('<') is >= 0 and var bracket ? rest[..bracket] : rest;
        return firstColon + beforeBrackets.LastIndexOf(':');
    }

    private InvalidOptionException NotAPair(string text) =>
        new($"'{text}' in {flag} is not a name and a type. Write pairs such as id:long,zip:string.");

    /// <summary>The position of the first comma outside brackets, or the end of the text.</summary>
    private static int EndOfType(string text, int start)
    {
        var at = start;
        var open = 0;
        for (; at < text.Length && (open > 0 || text[at] != ','); at++)
        {
            open += text[at] switch
            {
                '(' or '<' => 1,
                ')' or '>' => -1,
                _ => 0,
            };
        }

        return at;
    }

    private IArrowType Type(string text, int depth)
    {
        if (depth > Limits.Nesting)
        {
            throw new InvalidOptionException(
                $"A type in {flag} is nested more than {Limits.Nesting} deep, which is the limit."
            );
        }

        var (kind, inner) = text.Split('<', 2) is [var outer, [.. var within, '>']]
            ? (outer.Trim().ToLowerInvariant(), within.Trim())
            : ("", "");
        return kind switch
        {
            "array" => DeltaTypes.List(Type(inner, depth + 1)),
            "map" when EndOfType(inner, 0) is var comma && comma < inner.Length => DeltaTypes.Map(
                Type(inner[..comma].Trim(), depth + 1),
                Type(inner[(comma + 1)..].Trim(), depth + 1)
            ),
            "struct" when inner.Length > 0 => new StructType(Fields(inner, depth + 1)),
            _ => DeltaTypes.ParsePrimitive(text)
                ?? throw new InvalidOptionException(
                    $"'{text}' in {flag} is not a type. The types are {Primitives}, "
                        + "and array<T>, map<K,V> and struct<name:T> of those."
                ),
        };
    }
}
