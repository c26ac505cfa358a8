using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Parses a SQL condition by recursive descent.</summary>
/// <remarks>
/// <code>
/// or        = and { OR and }
/// and       = term { AND term }
/// term      = { NOT } ( "(" or ")" | condition )
/// condition = operand operator column
///           | column [ operator operand | IS [NOT] NULL | [NOT] IN list | [NOT] BETWEEN operand AND operand
///                    | [NOT] LIKE operand [ ESCAPE text ] ]
/// column    = name { "." name }
/// list      = parameter | "(" [ operand { "," operand } ] ")"
/// operand   = literal | parameter
/// </code>
/// The result has no NOT in it. Each rule is told whether it stands under an odd number of NOTs, and if so builds the
/// opposite condition, which De Morgan's laws allow in SQL's three-valued logic too.
/// </remarks>
internal sealed class FilterParser
{
    private readonly Schema _schema;
    private readonly FilterLexer _lexer;
    private readonly FilterParameters _parameters;

    // The text that replaces each parameter, or each list with a parameter in it, in the order of the filter.
    private readonly List<(Range Replaced, string Sql)> _substitutions = [];
    private readonly List<(Field Column, Literal Literal)> _comparisons = [];
    private Token _token;
    private Token _nextToken;
    private int _depth;

    private FilterParser(string filter, Schema schema, FilterParameters parameters)
    {
        _schema = schema;
        _parameters = parameters;
        _lexer = new FilterLexer(filter);
        _token = _lexer.Next();
        _nextToken = _lexer.Next();
    }

    /// <summary>The condition of a filter that has no parameters, or null when there is no filter.</summary>
    /// <exception cref="InvalidOptionException">It is misspelt, or a literal does not suit its column.</exception>
    /// <exception cref="InvalidInputException">It names a column that the schema does not have.</exception>
    public static Predicate? Parse(string? filter, Schema schema) =>
        filter is null ? null : new FilterParser(filter, schema, new FilterParameters(null)).ParseFilter();

    /// <summary>
    /// The filter with literals in place of its parameters. This takes a full parse, because a parameter is checked
    /// and converted for the column that it is compared with.
    /// </summary>
    public static string Substitute(string filter, Schema schema, FilterParameters parameters)
    {
        var parser = new FilterParser(filter, schema, parameters);
        parser.ParseFilter();

        var text = new StringBuilder();
        var copied = 0;
        foreach (var (replaced, sql) in parser._substitutions)
        {
            // The spaces keep a literal from running into its neighbours, as it would in "BETWEEN@low".
            text.Append(filter.AsSpan(copied..replaced.Start)).Append(' ').Append(sql).Append(' ');
            copied = replaced.End.Value;
        }

        return text.Append(filter.AsSpan(copied)).ToString();
    }

    /// <summary>Each literal of a filter that has no parameters, with the column that it is compared with.</summary>
    public static IReadOnlyList<(Field Column, Literal Literal)> ComparisonsIn(string filter, Schema schema)
    {
        var parser = new FilterParser(filter, schema, new FilterParameters(null));
        parser.ParseFilter();
        return parser._comparisons;
    }

    private static string ListSql(List<Literal> literals) =>
        $"({string.Join(", ", literals.Select(literal => literal.ToSql()))})";

    private Predicate ParseFilter()
    {
        var predicate = ParseOr(negated: false);
        return _token.Kind == TokenKind.End ? predicate : throw Expected("AND, OR or the end");
    }

    private Predicate ParseOr(bool negated) => ParseJunction("OR", isAnd: negated, () => ParseAnd(negated));

    private Predicate ParseAnd(bool negated) => ParseJunction("AND", isAnd: !negated, () => ParseTerm(negated));

    private Predicate ParseJunction(string keyword, bool isAnd, Func<Predicate> parsePart)
    {
        List<Predicate> parts = [parsePart()];
        while (Accept(keyword))
        {
            parts.Add(parsePart());
        }

        return parts.Count == 1 ? parts[0] : new Junction(isAnd, parts);
    }

    private Predicate ParseTerm(bool negated)
    {
        while (Accept("NOT"))
        {
            negated = !negated;
        }

        if (!_token.Is("("))
        {
            return ParseCondition(negated);
        }

        if (++_depth > Limits.FilterDepth)
        {
            throw _lexer.Error(
                _token.Start,
                $"parentheses are nested more than {Limits.FilterDepth} deep, which is the limit. "
                    + "Flatten them, or use IN."
            );
        }

        Advance();
        var inner = ParseOr(negated);
        Require(")");
        _depth--;
        return inner;
    }

    private Predicate ParseCondition(bool negated)
    {
        if (TryParseOperand() is { } leftOperand)
        {
            var written = TryParseOperator() ?? throw Expected("a comparison such as = or <");
            var rightColumn = ParseColumn();
            return rightColumn.OnRows(rightColumn.Compare(written.Swap(), Resolve(leftOperand, rightColumn), negated));
        }

        var column = ParseColumn();
        return column.OnRows(ParseTest(column, negated));
    }

    /// <summary>Parses what follows the column in a condition.</summary>
    private Predicate ParseTest(FilterColumn column, bool negated)
    {
        if (TryParseOperator() is { } comparison)
        {
            return column.Compare(comparison, Resolve(ParseOperand(), column), negated);
        }

        if (Accept("IS"))
        {
            negated ^= Accept("NOT");
            Require("NULL");
            return column.IsNull(negated);
        }

        var hasNot = Accept("NOT");
        if (Accept("IN"))
        {
            return column.In(ParseList(column), negated ^ hasNot);
        }

        if (Accept("BETWEEN"))
        {
            return ParseBetween(column, negated ^ hasNot);
        }

        if (Accept("LIKE"))
        {
            return column.IsLike(Resolve(ParseOperand(), column), ParseEscape(), negated ^ hasNot);
        }

        return column.Field.DataType is BooleanType && !hasNot
            ? column.In([new Literal(LiteralKind.Boolean, "true")], negated)
            : throw Expected("=, <>, <, <=, >, >=, IN, BETWEEN, LIKE or IS NULL");
    }

    private Junction ParseBetween(FilterColumn column, bool negated)
    {
        var low = column.Compare(ComparisonOperator.AtLeast, Resolve(ParseOperand(), column), negated);
        Require("AND");
        var high = column.Compare(ComparisonOperator.AtMost, Resolve(ParseOperand(), column), negated);
        return new Junction(isAnd: !negated, [low, high]);
    }

    private Rune ParseEscape()
    {
        if (!Accept("ESCAPE"))
        {
            return new Rune('\\');
        }

        return _token.Kind == TokenKind.Text && _token.Text.EnumerateRunes().Count() == 1
            ? Advance().Text.EnumerateRunes().First()
            : throw Expected("one character in single quotes");
    }

    private List<Literal> ParseList(FilterColumn column)
    {
        var first = _token;
        var (operands, last) = first.Kind == TokenKind.Parameter ? ([ParseOperand()], first) : ParseParenthesizedList();
        var literals = operands.SelectMany(LiteralsOf).ToList();
        _comparisons.AddRange(literals.Select(literal => (column.Field, literal)));

        // The whole list is written anew, since a parameter that is an empty list would leave a stray comma.
        if (operands.Any(operand => operand.Literal is null))
        {
            _substitutions.Add((first.Start..last.End, ListSql(literals)));
        }

        return literals;

        IEnumerable<Literal> LiteralsOf(Operand operand) =>
            operand.Literal is { } literal ? [literal] : _parameters.Use(operand.Token.Text).ToLiterals(column.Field);
    }

    private (List<Operand> Operands, Token Closing) ParseParenthesizedList()
    {
        Require("(");
        List<Operand> operands = _token.Is(")") ? [] : [ParseOperand()];
        while (Accept(","))
        {
            operands.Add(ParseOperand());
        }

        return (operands, Require(")"));
    }

    private ComparisonOperator? TryParseOperator()
    {
        var comparison = _token.Kind == TokenKind.Symbol ? ComparisonOperator.FromSymbol(_token.Text) : null;
        if (comparison is not null)
        {
            Advance();
        }

        return comparison;
    }

    private FilterColumn ParseColumn()
    {
        List<string> names = [ParseName()];
        while (Accept("."))
        {
            names.Add(ParseName());
        }

        return FilterColumn.Find(_schema, names);
    }

    private string ParseName()
    {
        if (_token.Kind is not (TokenKind.Word or TokenKind.QuotedName) || _nextToken.Is("("))
        {
            throw Expected(_token.Kind == TokenKind.Word ? "a column's name, not a function" : "a column's name");
        }

        return Advance().Text;
    }

    private Operand ParseOperand()
    {
        if (TryParseOperand() is { } operand)
        {
            return operand;
        }

        var isName = _token.Kind is TokenKind.Word or TokenKind.QuotedName;
        throw Expected(isName ? $"a value. Text goes in single quotes, like '{_token.Text}'" : "a value");
    }

    private Operand? TryParseOperand()
    {
        var first = _token;
        if (first.Kind == TokenKind.Parameter)
        {
            return new Operand(Advance(), Literal: null);
        }

        return TryParseLiteral() is { } literal ? new Operand(first, literal) : null;
    }

    private Literal? TryParseLiteral()
    {
        var prefixesText = _nextToken.Kind == TokenKind.Text;
        if (prefixesText && (Accept("DATE") || Accept("TIMESTAMP") || Accept("TIMESTAMP_NTZ")))
        {
            return new Literal(LiteralKind.Time, Advance().Text);
        }

        if (prefixesText && Accept("X"))
        {
            return _token.Text.Length % 2 == 0 && _token.Text.All(char.IsAsciiHexDigit)
                ? new Literal(LiteralKind.Binary, "0x" + Advance().Text)
                : throw Expected("two hexadecimal digits for each byte");
        }

        LiteralKind? kind = _token.Kind switch
        {
            TokenKind.Text => LiteralKind.Text,
            TokenKind.Number => LiteralKind.Number,
            _ when _token.Is("NULL") => LiteralKind.Null,
            _ when _token.Is("TRUE") || _token.Is("FALSE") => LiteralKind.Boolean,
            _ => null,
        };
        return kind is null ? null : new Literal(kind.Value, Advance().Text);
    }

    /// <summary>The operand's literal, or its parameter's value as a literal for this column.</summary>
    private Literal Resolve(Operand operand, FilterColumn column)
    {
        if (operand.Literal is { } written)
        {
            _comparisons.Add((column.Field, written));
            return written;
        }

        var literal = _parameters.Use(operand.Token.Text).ToLiteral(column.Field);
        _substitutions.Add((operand.Token.Start..operand.Token.End, literal.ToSql()));
        return literal;
    }

    private Token Advance()
    {
        var taken = _token;
        _token = _nextToken;
        _nextToken = _lexer.Next();
        return taken;
    }

    /// <summary>Takes the current token if it is this keyword or symbol.</summary>
    private bool Accept(string text)
    {
        var isThere = _token.Is(text);
        if (isThere)
        {
            Advance();
        }

        return isThere;
    }

    private Token Require(string text) => _token.Is(text) ? Advance() : throw Expected(text);

    private InvalidOptionException Expected(string what) => _lexer.Error(_token.Start, $"expected {what}.");

    /// <summary>What a column is compared with: a literal, or else the parameter that the token names.</summary>
    private sealed record Operand(Token Token, Literal? Literal);
}
