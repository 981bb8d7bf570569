#include "report/html.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/printable.hpp"

namespace shallowblocker::html {
namespace {

constexpr std::string_view style = R"css(
:root { color-scheme: light dark; --ink: #1c2430; --soft: #5b6675; --line: #dfe3e9; --paper: #fff; --shade: #f4f6f9;
  --accent: #2563c9; --good: #13804f; --bad: #b9382b; --mark: #fdf0bd; --warn: #fff6e3; }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ee; --soft: #9ca7b6; --line: #333b47; --paper: #161a21;
  --shade: #1f252e; --accent: #6ea2f5; --good: #54c08c; --bad: #f0867a; --mark: #4d431a; --warn: #33290f; } }
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 2rem 1.25rem 4rem; max-width: 64rem; background: var(--paper); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 2.5rem 0 .4rem; padding-top: 1rem; border-top: 1px solid var(--line); font-size: 1.2rem; }
h3 { margin: 1rem 0 .3rem; font-size: .95rem; }
p { margin: .3rem 0 .8rem; }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; }
a { color: var(--accent); }
.soft { color: var(--soft); }
.bad { color: var(--bad); }
.good { color: var(--good); }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .6rem; margin: 1.2rem 0; }
.tiles div { padding: .7rem .9rem; border-radius: 8px; background: var(--shade); }
.tiles b { display: block; font-size: 1.45rem; }
.tiles span { color: var(--soft); font-size: .85rem; }
.warnings { margin: 1rem 0; padding: .6rem 1rem .6rem 2rem; border-left: 4px solid #e0a020; background: var(--warn); }
.halves { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)); gap: 0 2rem; }
.scroll { overflow-x: auto; }
.scroll svg { min-width: 40rem; }
svg { display: block; width: 100%; height: auto; }
.halves svg { max-width: 32rem; }
.columns rect { fill: var(--accent); }
.columns path { stroke: var(--line); }
.columns .cut { stroke: var(--bad); stroke-width: 1.5; stroke-dasharray: 4 3; }
.columns text { fill: var(--soft); }
.matches .columns rect { fill: var(--good); }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .4rem 1.2rem; margin: .6rem 0 1rem; }
dt { font-weight: 600; }
dd { margin: 0; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .4rem .6rem; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
thead th { color: var(--soft); font-size: .85rem; }
tbody th { font-weight: 600; }
.figures th, .figures td { vertical-align: middle; overflow-wrap: break-word; }
.figures tbody th { min-width: 9rem; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.bar { min-width: 8rem; width: 30%; }
.bar div { height: .7rem; min-width: 2px; border-radius: 2px; background: var(--accent); }
.records { table-layout: fixed; font-size: .88rem; }
.records td { overflow: hidden; }
.records .narrow { width: 6.5rem; }
.records .reason { width: 32%; }
.records i { margin-right: .3em; color: var(--soft); font-size: .78rem; font-style: normal; }
.records ul { margin: 0 0 .3rem; padding-left: 1rem; }
.records p { margin: 0 0 .15rem; }
.weights { display: grid; grid-template-columns: minmax(0, 2fr) 3fr 2.6rem; gap: 0 .4rem; align-items: center;
  font-size: .78rem; }
.weights span { overflow: hidden; color: var(--soft); text-overflow: ellipsis; white-space: nowrap; }
.weights b { font-weight: 400; font-variant-numeric: tabular-nums; text-align: right; }
.weights > div { background: linear-gradient(var(--line), var(--line)) center / 1px 100% no-repeat; padding: .25rem 0; }
.for, .against { height: .6rem; min-width: 1px; background: var(--good); }
.against { background: var(--bad); }
mark { border-radius: 2px; background: var(--mark); color: inherit; }
details { margin: .6rem 0; }
details > p { margin: .4rem .7rem; font-size: .88rem; }
summary { padding: .4rem .7rem; border-radius: 6px; background: var(--shade); font-weight: 600; cursor: pointer; }
)css";

}  // namespace

std::string escaped(std::string_view text) {
  std::string html;
  for (const char c : printable(text)) {
    switch (c) {
      case '&':
        html += "&amp;";
        break;
      case '<':
        html += "&lt;";
        break;
      case '>':
        html += "&gt;";
        break;
      case '"':
        html += "&quot;";
        break;
      default:
        html += c;
    }
  }
  return html;
}

std::string page(std::string_view title, std::string_view subtitle, std::string_view html) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<h1>{0}</h1>
<p class="soft">{2}</p>
{3}</body>
</html>
)",
                     escaped(title), style, escaped(subtitle), html);
}

std::string section(std::string_view id, std::string_view heading, std::string_view lead, std::string_view html) {
  return fmt::format("<section id=\"{}\">\n<h2>{}</h2>\n{}{}\n</section>\n", escaped(id), escaped(heading),
                     lead.empty() ? "" : "<p class=\"soft\">" + escaped(lead) + "</p>\n", html);
}

std::string linked_sections(std::span<const Section> sections) {
  std::string links;
  std::string html;
  for (const Section& each : sections) {
    links += fmt::format("<a href=\"#{}\">{}</a>", escaped(each.id), escaped(each.heading));
    html += section(each.id, each.heading, each.lead, each.html);
  }
  return "<nav>" + links + "</nav>\n" + html;
}

std::string warnings(std::span<const std::string> messages) {
  std::string items;
  for (const std::string& message : messages) {
    items += "<li>" + escaped(message) + "</li>";
  }
  return items.empty() ? "" : "<ul class=\"warnings\">" + items + "</ul>\n";
}

std::string bar(double share) {
  return fmt::format(R"(<td class="bar"><div style="width: {:.1f}%"></div></td>)",
                     share > 0 ? 100 * std::min(share, 1.0) : 0.0);
}

}  // namespace shallowblocker::html
