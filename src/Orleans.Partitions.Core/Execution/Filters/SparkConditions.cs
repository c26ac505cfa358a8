using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Turns a condition in Spark SQL into a filter, where the filter is sure to mean just the same.</summary>
internal static class SparkConditions
{
    // Every integer with this many digits is a float exactly, so it does not matter which side Spark converts.
    private const int FloatDigits = 7;

    /// <summary>The filter, or null if the language of filters lacks something or might read it differently.</summary>
    public static string? ToFilter(string sql, Schema schema)
    {
        try
        {
            if (Respell(sql) is not { } filter)
            {
                return null;
            }

            var comparisons = FilterParser.ComparisonsIn(filter, schema);
            return comparisons.All(each => MeansTheSame(each.Column.DataType, each.Literal)) ? filter : null;
        }
        catch (Exception error) when (error is InvalidOptionException or InvalidInputException)
        {
            return null;
        }
    }

    /// <summary>Spark stores a condition with a space after each token, the sign of a number included.</summary>
    private static string? Respell(string sql)
    {
        var lexer = new FilterLexer(sql);
        var words = new List<string>();
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            var word = sql[token.Start..token.End];
            if (IsReadDifferently(token, word))
            {
                return null;
            }

            if (words is [.., "-"] && token.Kind == TokenKind.Number)
            {
                words[^1] += word;
            }
            else
            {
                words.Add(word);
            }
        }

        return string.Join(' ', words);
    }

    // To Spark, double quotes hold text, a backslash escapes, and two quotes in a row may join two texts.
    private static bool IsReadDifferently(Token token, string word) =>
        token.Kind == TokenKind.Parameter
        || word.StartsWith('"')
        || (token.Kind == TokenKind.Text && token.Text.AsSpan().ContainsAny('\\', '\''));

    // What is left out depends on Spark's implicit casts, or for an instant on the time zone of its session.
    private static bool MeansTheSame(IArrowType column, Literal literal) =>
        (literal.Kind, column) switch
        {
            (LiteralKind.Null or LiteralKind.Boolean or LiteralKind.Binary, _) => true,
            (LiteralKind.Text, StringType) => true,
            (LiteralKind.Text or LiteralKind.Time, Date32Type) => literal.Text.Length == "yyyy-MM-dd".Length,
            (LiteralKind.Text, TimestampType { IsTimeZoneAware: false }) => literal.Text.Length
                <= "yyyy-MM-dd HH:mm:ss".Length,
            (LiteralKind.Number, DoubleType) => true,
            (LiteralKind.Number, FloatType) => IsSmallInteger(literal.Text),
            (LiteralKind.Number, IntegerType or Decimal128Type) => !literal.Text.Any(char.IsAsciiLetter),
            _ => false,
        };

    private static bool IsSmallInteger(string number) =>
        number.TrimStart('-', '+') is { Length: <= FloatDigits } digits && digits.All(char.IsAsciiDigit);
}
